"""Findings, their acknowledgements, and the settings of the checks."""
