"""One file for each model that `fit` can run; the file's name is the model's."""
