"""A degree distribution, measured or predicted."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from streamnet.reports.blocks import Series
from streamnet.reports.results import ColumnTable


@dataclass(frozen=True, eq=False, repr=False)
class Histogram(ColumnTable):
    """A degree distribution, measured or predicted. A loop over it gives rows, so `pandas.DataFrame` takes it.

    Attributes
    ----------
    k : numpy.ndarray
        The degrees, rising, each once.
    count : numpy.ndarray
        The number of nodes at each degree, or their weight or probability.
    beyond : float
        The weight at degrees past the last, which a prediction does not list.

    Examples
    --------
    >>> histogram = sn.measure([1, 1, 1, 3], kind="sample").histogram
    >>> histogram.k.tolist(), histogram.count.tolist()
    ([1, 3], [3, 1])
    """

    k: np.ndarray
    count: np.ndarray
    beyond: float = 0.0  # weight at degrees past the last k, which a prediction does not list
    COLUMNS = ("k", "count")

    @classmethod
    def of(cls, degrees: np.ndarray, counts: np.ndarray | None = None) -> Self:
        """Build a histogram from a sample of degrees, or from rows in any order.

        Parameters
        ----------
        degrees : array of int
            A degree for each node, or for each row.
        counts : array of float, optional
            The weight of each row. Counts that are all whole become integers.

        Returns
        -------
        Histogram

        Examples
        --------
        >>> histogram = sn.measure([1, 1, 1, 3], kind="sample").histogram
        >>> histogram.of([2, 2, 5]).count.tolist()
        [2, 1]
        """
        k, row = np.unique(np.asarray(degrees, np.int64), return_inverse=True)
        count = np.bincount(row, counts, minlength=len(k))
        if np.all(count == np.floor(count)) and count.sum() < 2**53:
            count = count.astype(np.int64)
        return cls(k[count > 0], count[count > 0])

    @property
    def total(self) -> float:
        """The sum of the counts, with `beyond`.

        Examples
        --------
        >>> histogram = sn.measure([1, 1, 1, 3], kind="sample").histogram
        >>> histogram.total
        4.0
        """
        return float(self.count.sum() + self.beyond)

    @property
    def nodes(self) -> int | None:
        """The number of nodes that were counted. It is None for weights or probabilities.

        Examples
        --------
        >>> histogram = sn.measure([1, 1, 1, 3], kind="sample").histogram
        >>> histogram.nodes
        4
        """
        return int(self.count.sum()) if self.count.dtype.kind == "i" else None

    @property
    def mean(self) -> float:
        """The mean degree.

        Examples
        --------
        >>> histogram = sn.measure([1, 1, 1, 3], kind="sample").histogram
        >>> histogram.mean
        1.5
        """
        return float(np.sum(self.k * (self.count / self.total)))

    def cumulative(self, k: np.ndarray) -> np.ndarray:
        """Return the cumulative distribution.

        Parameters
        ----------
        k : array of int
            The degrees at which to take it.

        Returns
        -------
        numpy.ndarray
            The share of nodes with each degree or less.

        Examples
        --------
        >>> histogram = sn.measure([1, 1, 1, 3], kind="sample").histogram
        >>> histogram.cumulative([1, 2, 3]).tolist()
        [0.75, 0.75, 1.0]
        """
        shares = np.concatenate(([0.0], np.cumsum(self.count) / self.total))
        return shares[np.searchsorted(self.k, k, side="right")]

    def distance(self, other: "Histogram") -> float:
        """Return the Kolmogorov-Smirnov distance from another distribution.

        Parameters
        ----------
        other : Histogram
            Measured or predicted.

        Returns
        -------
        float
            The largest gap between the two cumulative distributions.

        Examples
        --------
        >>> histogram = sn.measure([1, 1, 1, 3], kind="sample").histogram
        >>> histogram.distance(histogram.of([1, 3]))
        0.25
        """
        k = np.union1d(self.k, other.k)
        for side in (self, other):
            if side.beyond:
                k = k[k <= side.k[-1]]
        return float(np.abs(self.cumulative(k) - other.cumulative(k)).max(initial=0))

    def binned(self, per_decade: int = 10) -> tuple[np.ndarray, np.ndarray]:
        """Average P(k) over logarithmic bins. Degree 0 and empty bins are left out.

        Parameters
        ----------
        per_decade : int, default 10
            The number of bins for each tenfold of k.

        Returns
        -------
        centres : numpy.ndarray
            The geometric centre of each bin.
        probability : numpy.ndarray
            The mean of P(k) in each.

        Examples
        --------
        >>> histogram = sn.measure([1, 1, 1, 3], kind="sample").histogram
        >>> [values.tolist() for values in histogram.binned()]
        [[1.0, 3.0], [0.75, 0.25]]
        """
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
