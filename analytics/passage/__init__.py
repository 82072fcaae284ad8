"""A season's passage at a counting site."""
