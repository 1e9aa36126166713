"""A study prepared, executed, recorded and repeated."""
