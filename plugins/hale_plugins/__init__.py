"""The built-in methods and readers. They reach the core through the `hale` entry point, like any plugin."""
