"""Life-table methods."""
