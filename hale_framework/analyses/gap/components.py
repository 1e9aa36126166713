"""Principal components of indicators."""

import attrs
import numpy as np
import pandas as pd

from hale_framework.core.ages import Array


@attrs.frozen(eq=False)
class Components:
    """Every component that has any variance, the largest first."""

    indicators: list[str]
    eigenvalues: Array
    #: (indicators, components)
    loadings: Array
    #: (rows, components)
    scores: Array

    @property
    def default_count(self) -> int:
        """Kaiser's rule: those that carry more variance than a single indicator, and at least one."""
        return max(int((self.eigenvalues > 1 + 1e-9).sum()), 1)

    def tables(self, used: int) -> dict[str, pd.DataFrame]:
        numbers, explained = np.arange(len(self.eigenvalues)) + 1, self.eigenvalues / len(self.indicators)
        variances = {"eigenvalue": self.eigenvalues, "explained": explained, "cumulative": explained.cumsum()}
        weights = {"indicator": self.indicators * len(numbers), "loading": self.loadings.T.ravel()}
        return {
            "gap_components": pd.DataFrame({"component": numbers, **variances, "used": numbers <= used}),
            "gap_loadings": pd.DataFrame({"component": numbers.repeat(len(self.indicators)), **weights}),
        }


def principal_components(indicators: pd.DataFrame) -> Components:
    """Of the columns, standardised over all the rows together. Each component's largest loading is positive."""
    values = indicators.to_numpy(dtype=float)
    standard = (values - values.mean(axis=0)) / values.std(axis=0, ddof=1)
    _, sizes, directions = np.linalg.svd(standard, full_matrices=False)
    eigenvalues = sizes**2 / (len(values) - 1)
    loadings = directions[eigenvalues > 1e-10].T
    # Two indicators always weigh the same. Rounding lets the first of them set the sign on every machine.
    largest = np.abs(loadings).round(9).argmax(axis=0)
    loadings = loadings * np.sign(loadings[largest, np.arange(loadings.shape[1])])
    return Components(list(indicators.columns), eigenvalues[: loadings.shape[1]], loadings, standard @ loadings)
