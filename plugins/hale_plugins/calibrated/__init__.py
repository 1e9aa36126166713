"""The estimator that carries one published HALE to other years and places."""

from hale_plugins.calibrated.estimator import Calibrated as Calibrated
