"""Editions of the data: loading, storing, comparing, grouping and removing them."""
