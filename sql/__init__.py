"""The schema: migrations, one SELECT for each view, and the data dictionary."""
