"""The global estimator."""
