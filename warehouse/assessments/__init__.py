"""Each stock's chain of models, and the commands that run it."""
