"""Ricker and Beverton-Holt curves, fitted without a sampler."""
