"""Models: they pull polars frames, fit, and hand back result tables."""
