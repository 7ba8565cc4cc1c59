"""Turn a table of degrees into the distribution that a design aims at."""

from dataclasses import dataclass

import numpy as np

from streamnet._utils.errors import InputError
from streamnet._utils.messages import option
from streamnet.model.histogram import Histogram
from streamnet.scenario.values import real_number

TAIL_ROWS = 20_000  # a continued tail is listed this far past the table; the rest is summed


@dataclass(frozen=True)
class TargetDistribution:
    """The degree distribution that a design aims at."""

    histogram: Histogram
    mean: float
    nodes: int | None  # its size, if it counts the nodes of a network
    exponent: float | None = None  # of a tail that was added

    def probabilities(self, size: int) -> np.ndarray:
        """Return P(k) for k below `size`."""
        return np.diff(self.histogram.cumulative(np.arange(size)), prepend=0)


def make_target(table: Histogram, tail: float | None) -> TargetDistribution:
    """Make the target. With `tail`, the table continues from its last row as a power law of that exponent."""
    if not np.any(table.count[table.k > 0] > 0):
        raise InputError("The target has no node with a link. Give some degree above 0 a count above 0.")
    if tail is None:
        counts_nodes = table.nodes is not None and table.nodes > max(table.k[-1], 9)
        if table.nodes is None and not table.beyond and 0.98 < table.total < 1:  # probabilities, cut off
            table = Histogram(table.k, table.count, 1 - table.total)
        return TargetDistribution(table, table.mean, table.nodes if counts_nodes else None)
    if not 2 < (real_number(tail) or 0) <= 20:
        raise InputError(
            f"{option('tail', tail)}: give an exponent above 2 and up to 20. At 2 or below the mean degree is infinite."
        )
    from scipy.special import zeta

    last = int(table.k[-1])
    scale, added = table.count[-1] * float(last) ** tail, np.arange(last + 1, last + 1 + TAIL_ROWS)
    count = np.concatenate((table.count, scale * added ** -float(tail)))
    histogram = Histogram(np.concatenate((table.k, added)), count, float(scale * zeta(tail, added[-1] + 1)))
    mean = (np.sum(table.k * table.count) + scale * zeta(tail - 1, last + 1)) / histogram.total
    return TargetDistribution(histogram, float(mean), None, float(tail))
