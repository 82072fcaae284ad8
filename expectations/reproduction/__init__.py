"""Printed results beside ours."""
