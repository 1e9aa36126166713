"""From any plain table to a tidy one."""
