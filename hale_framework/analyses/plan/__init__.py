"""What follows from targets, and what a target would take."""
