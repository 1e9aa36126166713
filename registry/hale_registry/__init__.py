"""The DuckDB registry of runs, estimates and fitted models."""
