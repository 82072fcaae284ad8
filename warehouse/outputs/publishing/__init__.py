"""The marts and findings, as tables of a PostgreSQL schema."""
