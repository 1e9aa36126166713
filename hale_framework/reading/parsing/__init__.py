"""What one header, label or number says."""
