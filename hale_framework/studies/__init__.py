"""What the user asked for: options, plugins and the choice of methods."""
