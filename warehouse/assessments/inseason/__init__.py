"""`inseason`: the figures of a season under way, and its projection."""
