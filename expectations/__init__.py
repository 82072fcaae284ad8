"""Checks on loaded data: Great Expectations suites, SQL checks, and their runner."""
