"""The record of how a file is read, and the recipes that ship for standard exports."""
