"""A module for each generated page, with a `render()` that gives its text."""
