"""`run`, its `Result`, and how estimates are shown. The other analyses build on this one."""
