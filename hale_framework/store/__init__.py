"""A run's tables, the database, SQL and output files."""
