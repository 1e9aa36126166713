"""Places or groups in order, with an interval for each rank."""
