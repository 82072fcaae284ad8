"""Models of the ages in a run."""
