"""The Bayesian state-space model of runs, harvests, ages and recruitment."""
