"""Regressions, their predictors and their rankings, which several families of models share."""
