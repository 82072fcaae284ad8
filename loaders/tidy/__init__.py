"""Apply a recipe: from a grid to tidy rows. Nothing here chooses a meaning."""
