"""The statistics behind the checks for values that are possible, but unlikely."""
