"""A degree distribution, measured or predicted."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from streamnet.reports.blocks import Series
from streamnet.reports.results import ColumnTable


@dataclass(frozen=True, eq=False, repr=False)
class Histogram(ColumnTable):
    """`count[i]` nodes, or that much weight, have degree `k[i]`. Degrees rise, and each appears once."""

    k: np.ndarray
    count: np.ndarray
    beyond: float = 0.0  # weight at degrees past the last k, which a prediction does not list
    COLUMNS = ("k", "count")

    @classmethod
    def of(cls, degrees: np.ndarray, counts: np.ndarray | None = None) -> Self:
        """From a sample, or from rows in any order. Counts that are all whole become integers."""
        k, row = np.unique(np.asarray(degrees, np.int64), return_inverse=True)
        count = np.bincount(row, counts, minlength=len(k))
        if np.all(count == np.floor(count)) and count.sum() < 2**53:
            count = count.astype(np.int64)
        return cls(k[count > 0], count[count > 0])

    @property
    def total(self) -> float:
        return float(self.count.sum() + self.beyond)

    @property
    def nodes(self) -> int | None:
        """How many nodes were counted; None for weights or probabilities."""
        return int(self.count.sum()) if self.count.dtype.kind == "i" else None

    @property
    def mean(self) -> float:
        return float(np.sum(self.k * (self.count / self.total)))

    def cumulative(self, k: np.ndarray) -> np.ndarray:
        """The share at degree k or below."""
        shares = np.concatenate(([0.0], np.cumsum(self.count) / self.total))
        return shares[np.searchsorted(self.k, k, side="right")]

    def distance(self, other: "Histogram") -> float:
        """The Kolmogorov-Smirnov distance: the largest gap between the two cumulative distributions."""
        k = np.union1d(self.k, other.k)
        for side in (self, other):
            if side.beyond:
                k = k[k <= side.k[-1]]
        return float(np.abs(self.cumulative(k) - other.cumulative(k)).max(initial=0))

    def binned(self, per_decade: int = 10) -> tuple[np.ndarray, np.ndarray]:
        """The centres of logarithmic bins, and P(k) averaged over each. Degree 0 and empty bins are left out."""
        top = int(self.k[-1]) if len(self.k) else 0
        steps = np.arange(int(per_decade * np.log10(top + 1)) + 2)
        edges = np.unique(np.ceil(10 ** (steps / per_decade) - 1e-9))
        if self.beyond:
            edges = edges[edges <= top + 1]
        share = np.histogram(self.k + 0.5, edges, weights=self.count / (self.total or 1))[0]
        filled = share > 0
        return np.sqrt(edges[:-1] * (edges[1:] - 1))[filled], (share / np.diff(edges))[filled]

    def _series(self, colour: str, marker: str | None = None) -> Series:
        """Return it as a curve for a report's chart."""
        return Series(*self.binned(8), colour, marker)
