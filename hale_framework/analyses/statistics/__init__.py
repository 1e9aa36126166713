"""What `contrast`, `rank`, `trend` and `gradient` share: statistics of several populations, from their draws."""
