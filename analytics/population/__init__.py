"""Spawner-recruit curves: their reference points and their yields."""
