"""Which indicators go with the years lived in ill health."""
