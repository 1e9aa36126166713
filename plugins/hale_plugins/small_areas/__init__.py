"""Methods for small areas, which borrow strength from the other populations of a run."""
