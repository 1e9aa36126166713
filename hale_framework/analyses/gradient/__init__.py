"""Inequality over ordered groups, such as deciles of deprivation."""
