"""What goes with the gap, why HALE differs, and what would reach a target. Each is stored as a run of its own."""
