"""What a model declares, and how one is given its inputs, run and stored."""
