"""From bytes to grids of cells, and the table within them."""
