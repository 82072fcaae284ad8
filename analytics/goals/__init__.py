"""Escapement goals: ranges from posterior draws or from percentiles, and how a range performs."""
