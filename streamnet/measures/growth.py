"""Measure how a network grew: its attachment function, the ages of its links, its cohorts and its densification."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np

from streamnet._utils.formatting import format_number
from streamnet.measures.attachment import Attachment, fit_attachment
from streamnet.measures.link_statistics import link_ages, links_made_by
from streamnet.model.histogram import Histogram
from streamnet.model.network import Network
from streamnet.reports.blocks import FactList, Report, ReportTable, title
from streamnet.reports.results import Reportable

COHORTS = 10
SIZES_PER_DECADE = 20


@dataclass(frozen=True, eq=False, repr=False)
class GrowthMeasures(Reportable):
    """How a run or a history grew, as `measure` returns it in `Measurement.growth`.

    Attributes
    ----------
    attachment : Attachment or None
        The attachment function A(k) against in-degree, as the arrays `k`, `rate` and `error`. It is None if too few
        links went to nodes of in-degree 0 to set its scale.
    attachment_exponent : float or None
        The slope of log A against log k at large k. It is 1 for linear preferential attachment.
    attachment_exponent_error : float or None
        The standard error of that slope.
    ages : Histogram
        `count[i]` links have the age `k[i]`: the number of arrivals between the older end's birth and the link.
    cohorts : list of dict
        A row for each tenth of the nodes, in order of birth. The keys are `first_node`, `nodes`, `mean_in_degree`,
        `mean_out_degree`, and `never_linked_to`, which is the share with in-degree 0.
    densification : float or None
        The slope of log links against log nodes, while the network grew from a tenth of its size. It is 1 if the mean
        degree is constant.

    Examples
    --------
    >>> growth = sn.measure(sn.grow(5000, links=3, seed=1), growth=True).growth
    >>> round(growth.densification, 1), growth.cohorts[-1]["mean_out_degree"]
    (1.0, 3.0)
    """

    attachment: Attachment | None
    attachment_exponent: float | None
    attachment_exponent_error: float | None
    ages: Histogram
    cohorts: list[dict[str, float]]
    densification: float | None
    _sizes: np.ndarray  # two rows, of nodes and of links, at log-spaced times
    _expected_slope: float | None  # theory has A(k) = 1 + this * k

    def _as_json(self) -> dict[str, Any]:
        names = ("attachment_exponent", "attachment_exponent_error", "cohorts", "densification")
        return {
            "attachment": self.attachment
            and {key: getattr(self.attachment, key).tolist() for key in Attachment.COLUMNS},
            **{name: getattr(self, name) for name in names},
            "ages": dict(zip(self.ages.k.tolist(), self.ages.count.tolist(), strict=True)),
        }

    def _report(self) -> Report:
        rates = [f"{k:.0f}: {rate:.3g} +- {error:.2g}" for k, rate, error in self.attachment or () if k in (1, 2, 5, 9)]
        exponent, error = self.attachment_exponent, self.attachment_exponent_error
        median_age = int(self.ages.k[np.searchsorted(np.cumsum(self.ages.count), self.ages.total / 2)])
        facts = [
            ("A(k) by in-degree", ", ".join(rates) or None),
            ("A(k), expected", None if self._expected_slope is None else f"1 + {self._expected_slope:.3g} k"),
            ("A(k), exponent", "too few large in-degrees" if exponent is None else f"{exponent:.3f} +- {error:.3f}"),
            ("age of links", f"median {median_age:,}, mean {format_number(self.ages.mean)} arrivals"),
            ("densification", None if self.densification is None else f"links grow as nodes^{self.densification:.3f}"),
        ]
        header = ("born from node", "nodes", "mean in-degree", "mean out-degree", "never linked to")
        cohorts = [[format_number(value, 3) for value in row.values()] for row in self.cohorts]
        return [title("Growth"), FactList(facts), ReportTable(header, cohorts)]


def measure_growth(network: Network, expected_slope: float | None = None) -> GrowthMeasures:
    """Measure a network that has times, and at least one link after its start graph."""
    in_degrees, sizes = network.in_degrees, _sizes_over_time(network)
    return GrowthMeasures(
        *fit_attachment(network, int(in_degrees.max())),
        ages=link_ages(network, links_made_by(network, 0)),
        cohorts=_cohorts(in_degrees, network.out_degrees),
        densification=_densification(sizes),
        _sizes=sizes,
        _expected_slope=expected_slope,
    )


def _cohorts(in_degrees: np.ndarray, out_degrees: np.ndarray) -> list[dict[str, float]]:
    edges = sorted({len(in_degrees) * cohort // COHORTS for cohort in range(COHORTS + 1)})
    return [
        {
            "first_node": first,
            "nodes": stop - first,
            "mean_in_degree": float(in_degrees[first:stop].mean()),
            "mean_out_degree": float(out_degrees[first:stop].mean()),
            "never_linked_to": float((in_degrees[first:stop] == 0).mean()),
        }
        for first, stop in itertools.pairwise(edges)
    ]


def _sizes_over_time(network: Network) -> np.ndarray:
    """Count the links at log-spaced numbers of nodes. Sizes at which there was no link are left out."""
    steps = np.arange(SIZES_PER_DECADE * np.log10(network.num_nodes))
    nodes = np.unique(np.ceil(network.num_nodes / 10 ** (steps / SIZES_PER_DECADE)).astype(np.int64))
    nodes = nodes[nodes >= network.start_nodes]
    links = np.array([links_made_by(network, size - network.start_nodes) for size in nodes.tolist()])
    return np.stack((nodes, links))[:, links > 0]


def densification_range(sizes: np.ndarray) -> np.ndarray:
    """Return the sizes to which the densification exponent is fitted: those from a tenth of the final size."""
    return sizes[:, 10 * sizes[0] >= sizes[0, -1]]


def _densification(sizes: np.ndarray) -> float | None:
    log_nodes, log_links = np.log(densification_range(sizes))
    return float(np.polyfit(log_nodes, log_links, 1)[0]) if len(log_nodes) > 2 else None
