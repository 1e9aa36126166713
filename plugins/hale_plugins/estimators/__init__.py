"""YLD estimators."""
