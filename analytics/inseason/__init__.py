"""A season projected from its data so far, and the same done to past seasons."""
