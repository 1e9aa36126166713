"""Multistate life tables: the calculator, and the reader of its transition probabilities."""

from hale_plugins.multistate.calculator import Multistate as Multistate
from hale_plugins.multistate.reader import Transitions as Transitions
