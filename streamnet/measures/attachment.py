"""Estimate the attachment function A(k) by maximum likelihood.

In the model, a link goes to a node of in-degree k with a probability proportional to A(k). This is the estimator of
Pham, Sheridan and Shimodaira's PAFit, without fitness. One pass over the links tallies them in short blocks of time,
and the likelihood is then maximised on those tallies.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from streamnet.measures import link_statistics
from streamnet.measures.link_statistics import links_made_by
from streamnet.model.network import Network, link_batch
from streamnet.reports.results import ColumnTable

SINGLE_BINS, BINS_PER_DOUBLING = 10, 5
BLOCK_GROWTH = 0.002  # the network grows by at most this share within a block, or else by one node
MAX_LOG_ERROR = 2  # a rate whose logarithm has a larger standard error is not determined, and is left out
RIDGE = 1e-3  # a very weak prior on log A, which keeps it finite where the likelihood has no maximum


@dataclass(frozen=True, eq=False, repr=False)
class Attachment(ColumnTable):
    """The attachment function A(k): how fast a node of in-degree k gains links, relative to a node with none.

    There is a row for each in-degree below 10, and then five rows for each doubling.

    Attributes
    ----------
    k : numpy.ndarray
        The in-degree, or its mean within the row's bin.
    rate : numpy.ndarray
        A(k), where A(0) = 1.
    error : numpy.ndarray
        The standard error of A(k), if links are independent. Where the rate is 0, it is the rate that one link
        would have given.

    Examples
    --------
    >>> attachment = sn.measure(sn.grow(20_000, r=0.5, seed=1), growth=True).growth.attachment
    >>> attachment.k[:3].tolist(), attachment.rate[:3].round().tolist()
    ([0.0, 1.0, 2.0], [1.0, 2.0, 3.0])
    """

    k: np.ndarray
    rate: np.ndarray
    error: np.ndarray
    COLUMNS = ("k", "rate", "error")


class AttachmentFit(NamedTuple):
    attachment: Attachment | None = None
    exponent: float | None = None
    exponent_error: float | None = None


def _bin_edges(max_in_degree: int) -> np.ndarray:
    """Return the lowest in-degree of each bin, up to the bin that holds the largest."""
    edges = np.append(np.arange(SINGLE_BINS), np.ceil(SINGLE_BINS * 2 ** (np.arange(150) / BINS_PER_DOUBLING)))
    return edges[edges <= max_in_degree]


def _tally(network: Network, max_in_degree: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each bin's mean in-degree, the links that it received, and its exposure in each block of time."""
    from streamnet.measures.attachment_loops import tally_links

    edges, arrivals = _bin_edges(max_in_degree), network.num_nodes - network.start_nodes
    bin_of = (np.searchsorted(edges, np.arange(max_in_degree + 1), side="right") - 1).astype(np.uint8)
    steps = np.arange(2 + np.log(arrivals + 1) / np.log1p(BLOCK_GROWTH))
    block_ends = np.unique(((1 + BLOCK_GROWTH) ** steps).astype(np.int64))
    first = links_made_by(network, 0)
    in_degrees = np.zeros(network.num_nodes, np.int32)
    np.add.at(in_degrees, link_batch(network, 0, first).target, 1)
    nodes_in_bin = np.bincount(bin_of[in_degrees[: network.start_nodes]], minlength=len(edges)).astype(float)
    exposure, (received, inverse_sums) = np.zeros((len(block_ends), len(edges))), np.zeros((2, len(edges)))
    while first < network.num_links:
        last = min(network.num_links, first + link_statistics.PIECE) - 1
        stop = links_made_by(network, int(link_batch(network, last, last + 1).t[0]))  # the end of that arrival
        links = link_batch(network, first, stop)
        state = in_degrees, bin_of, block_ends, nodes_in_bin
        tally_links(links.t, links.target, network.start_nodes, *state, exposure, received, inverse_sums)
        first = stop
    # Links favour a bin's higher degrees. Their harmonic mean undoes that, exactly if A is proportional to k.
    is_wide = (edges >= SINGLE_BINS) & (received > 0)
    k = np.divide(received, inverse_sums, out=edges.copy(), where=is_wide)
    return k, received, exposure[exposure.any(axis=1)]


def _maximise(received: np.ndarray, exposure: np.ndarray, links: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Find log A by Newton's method, with the first bin held at 0. Return it with its covariance matrix."""
    log_rate = np.log(received / exposure.sum(axis=0))
    log_rate -= log_rate[0]
    covariance = np.zeros((len(received), len(received)))
    for _ in range(200):
        shares = exposure * np.exp(log_rate)
        shares /= shares.sum(axis=1, keepdims=True)
        expected = links @ shares
        information = np.diag(expected + RIDGE) - (shares.T * links) @ shares
        covariance[1:, 1:] = np.linalg.inv(information[1:, 1:])
        step = covariance @ (received - expected - RIDGE * log_rate)
        length = np.abs(step).max()
        log_rate += step / (1 + length)  # a long step could overshoot
        if length < 1e-9:
            break
    return log_rate, covariance


def _slope_at_large_k(k: np.ndarray, log_rate: np.ndarray, covariance: np.ndarray) -> tuple[float, float] | tuple[()]:
    """Fit log A against log k over the upper half of the range of log k. Return the slope and its error, if any."""
    large = k >= max(SINGLE_BINS, np.sqrt(k[-1]))
    if large.sum() < 3:
        return ()
    design = np.stack((np.ones(large.sum()), np.log(k[large])))
    weighted = design @ np.linalg.inv(covariance[np.ix_(large, large)])
    fit_covariance = np.linalg.inv(weighted @ design.T)
    return float((fit_covariance @ weighted @ log_rate[large])[1]), float(np.sqrt(fit_covariance[1, 1]))


def fit_attachment(network: Network, max_in_degree: int) -> AttachmentFit:
    """Estimate A(k) from the links made after the start graph. What the links do not determine is None."""
    k, received, exposure = _tally(network, max_in_degree)
    gained = received > 0
    if not gained[0]:
        return AttachmentFit()
    links, rate, error = exposure.sum(axis=1), np.zeros(len(k)), np.zeros(len(k))
    log_rate, covariance = _maximise(received[gained], exposure[:, gained], links)
    log_error = np.sqrt(np.diag(covariance))
    rate[gained] = np.exp(log_rate)
    error[gained] = rate[gained] * log_error
    determined = log_error < MAX_LOG_ERROR
    if not determined[1:].any() and gained[1:].any():
        return AttachmentFit()
    exposed = (links / (exposure @ rate)) @ exposure  # the links that each bin would receive at a rate of 1
    shown = ~gained & (exposed > 0)
    error[shown] = 1 / exposed[shown]
    shown[gained] = determined
    slope = _slope_at_large_k(k[gained][determined], log_rate[determined], covariance[np.ix_(determined, determined)])
    return AttachmentFit(Attachment(k[shown], rate[shown], error[shown]), *slope)
