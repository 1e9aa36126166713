"""From tidy readings to batches: joined, checked and completed, once for every format and method."""
