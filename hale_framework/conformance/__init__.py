"""The conformance suite: does a method keep the contract of its kind? `hale plugin check` runs it.

>>> assert_conforms(MyEstimator)  # doctest: +SKIP
"""

from hale_framework.conformance.findings import Finding
from hale_framework.conformance.suite import assert_conforms, check

__all__ = ["Finding", "assert_conforms", "check"]
