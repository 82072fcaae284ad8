"""What follows from the sources and fits: which are current, and which are out of date."""
