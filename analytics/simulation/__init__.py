"""Project a stock forward under harvest rules."""
