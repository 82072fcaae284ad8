"""The marts and findings, as files for BI tools."""
