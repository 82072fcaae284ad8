"""Propose how to read a file, prove the proposal against its values, and account for what is left."""
