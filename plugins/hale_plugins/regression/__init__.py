"""The regression estimator and its sampler."""
