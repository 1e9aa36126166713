"""Numbers, words, tables and the parts of plots and pages."""
