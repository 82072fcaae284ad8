"""What leaves the warehouse: the report, exported files and a PostgreSQL copy."""
