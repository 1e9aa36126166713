"""Ages, life tables, inputs as arrays, random numbers and notes. Nothing here knows of files or methods."""
