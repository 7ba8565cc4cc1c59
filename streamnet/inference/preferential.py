"""Fit Price's preferential attachment, with and without ageing, as the global rules to compare redirection with."""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.optimize import minimize_scalar
from scipy.special import expit

from streamnet.inference.likelihood import Likelihood
from streamnet.inference.likelihood_grid import LOGIT_R
from streamnet.model.network import Network

SEARCH_LINKS = 20_000  # the search for a and tau scores a sample of arrivals with about this many links
MIN_TAU = 0.5


class AgeingFit(NamedTuple):
    """The best rule that weights a node by (in-degree + a) exp(-age / tau)."""

    log_likelihood: float
    a: float
    tau: float


def fit_without_ageing(likelihood: Likelihood, network: Network) -> float:
    """Return the highest log-likelihood of a mixture of uniform attachment and attachment by in-degree."""
    ends = np.array([network.start_nodes, network.num_nodes])
    return max(0.0, _maximum(likelihood.by_block(ends, expit(LOGIT_R), None)[0])[0])


def fit_with_ageing(likelihood: Likelihood, network: Network) -> AgeingFit:
    """Search for tau, with the best a at each. The result's log-likelihood is that of all the arrivals."""
    nodes, mean_links = network.num_nodes, network.num_links / network.num_nodes
    thinning = max(1, network.num_links // SEARCH_LINKS)
    tried = []

    def loss(y: float) -> float:
        tau = nodes / np.expm1(y)  # so that y = 0 is no ageing
        height, x = _maximum(likelihood.with_ageing(mean_links * np.exp(-LOGIT_R), tau, thinning))
        tried.append(AgeingFit(height, float(mean_links * np.exp(-x)), float(tau)))
        return -height

    minimize_scalar(loss, bounds=(0, np.log1p(nodes / MIN_TAU)), options={"xatol": 0.1})
    _, a, tau = max(tried)
    return AgeingFit(max(0.0, float(likelihood.with_ageing(np.array([a]), tau)[0])), a, tau)


def _maximum(heights: np.ndarray) -> tuple[float, float]:
    """Return the height and position of the maximum of a function, from its values on the grid `LOGIT_R`."""
    x = np.linspace(LOGIT_R[0], LOGIT_R[-1], 3000)
    between = make_interp_spline(LOGIT_R, heights, k=5)(x)
    return float(between.max()), float(x[between.argmax()])
