"""Compute the likelihood of a history, in one compiled pass over its links for each recency.

With w(x) the chance that x is the target, one draw gives node v with chance (1 - r) w(v) + r s(v). Here s(v) sums
w(x) / m_x over the nodes x that link to v, and has w(v) too if v has no ancestors. A repeat is drawn again, so a link's
chance is divided by what the arrival's earlier links have left. Their order is seldom known, so the chance is averaged
over six orders: three rotations of a shuffled one, each both ways. That is every order for up to three links.

Every log-likelihood here is relative to uniform attachment's.
"""

import math

import numpy as np

from streamnet._jit.compiler import UInt, compiled, inlined, prefetch
from streamnet.model.compiled_draws import splitmix
from streamnet.model.network import Network

PREFETCH_DISTANCE = 16
TINY = 1e-150  # the least chance of a link, and a product of chances at which its logarithm is taken
ORDERS = 6


class Likelihood:
    """The likelihood of one network's arrivals, given the network before each of them."""

    def __init__(self, network: Network) -> None:
        store = network.store
        self._offsets, self._nodes = store.offsets, store.nodes
        self._first = network.start_nodes
        self._ancestors = np.empty(store.links, np.int32)
        _shuffle(store.offsets, store.ancestors, store.nodes, self._ancestors)
        self._max_links = int(np.diff(store.offsets[: store.nodes + 1]).max())

    def by_block(self, edges: np.ndarray, r: np.ndarray, recency: float | None) -> np.ndarray:
        """Return log-likelihoods, with a row for the nodes between each two of `edges` and a column for each r.

        A recency of None stands for Price's rule: with chance r a link goes by the links in, and else uniformly.
        """
        out = np.zeros((len(edges) - 1, len(r)))
        sums, chances = np.zeros((self._nodes, 2)), np.zeros((self._max_links, 2))
        work = np.zeros((3 + 2 * ORDERS, len(r)))
        power = 0.0 if recency is None else 1.0 + recency
        _score_history(
            self._offsets, self._ancestors, self._first, edges, np.asarray(r, float), power, sums, chances, work, out
        )
        return out

    def with_ageing(self, a: np.ndarray, tau: float, thinning: int = 1) -> np.ndarray:
        """Return the log-likelihood of Price's rule with ageing for each a, from about one arrival in `thinning`."""
        out, r, in_degrees = np.zeros(len(a)), np.zeros(len(a)), np.zeros(self._nodes, np.int32)
        chances, work = np.zeros((self._max_links, 2)), np.zeros((3 + 2 * ORDERS, len(a)))
        _score_with_ageing(
            self._offsets, self._ancestors, self._first, thinning, a, float(tau), in_degrees, r, chances, work, out
        )
        return out


@compiled
def _shuffle(offsets: np.ndarray, ancestors: np.ndarray, nodes: int, out: np.ndarray) -> None:
    """Put each node's ancestors in an order that depends only on the nodes, by a Shell sort of their hashes."""
    for node in range(nodes):
        start, stop = offsets[node], offsets[node + 1]
        for link in range(start, stop):
            out[link] = ancestors[link]
        gap = stop - start
        while gap > 1:
            gap = max(1, gap * 5 // 11)
            for link in range(start + gap, stop):
                moved, place = out[link], link
                while place - gap >= start and splitmix(UInt(node), UInt(out[place - gap])) > splitmix(
                    UInt(node), UInt(moved)
                ):
                    out[place] = out[place - gap]
                    place -= gap
                out[place] = moved


@inlined
def _target_probability(node: int, log_size: float, power: float) -> float:
    """Return w(node), in a network of exp(log_size) nodes."""
    own = -math.expm1(-power * math.log1p(1 / node)) if node else 1.0
    return own * math.exp(power * (math.log(node + 1.0) - log_size))


@inlined
def _redirected_probability(sums: np.ndarray, node: int, log_size: float, power: float) -> float:
    """Update s(node) to this size, and return it. Each sum is kept with its own size, so that none can overflow."""
    sums[node, 0] *= math.exp(power * (sums[node, 1] - log_size))
    sums[node, 1] = log_size
    return sums[node, 0]


@inlined
def _add_arrival(chances: np.ndarray, m: int, nodes: int, r: np.ndarray, work: np.ndarray, out: np.ndarray) -> None:
    """Multiply `work[0]` by the arrival's chance. What would leave the floats' range goes into `out` as a logarithm."""
    for link in range(m):
        direct, redirected, extreme = nodes * chances[link, 0], nodes * chances[link, 1], False
        for i in range(len(r)):
            work[0, i] *= max(TINY, direct + r[i] * (redirected - direct))
            extreme |= (work[0, i] < TINY) | (work[0, i] > 1e100)
        for i in range(len(r) if extreme else 0):
            out[i] += math.log(work[0, i])
            work[0, i] = 1.0
    if m > 1:
        _add_repeats(chances, m, nodes, r, work, out)


@inlined
def _add_repeats(chances: np.ndarray, m: int, nodes: int, r: np.ndarray, work: np.ndarray, out: np.ndarray) -> None:
    """Multiply `work[0]` by the correction for repeats, averaged over the orders of the links."""
    orders, extreme = 2 if m == 2 else ORDERS, False
    for order in range(orders):
        factors, logs = work[3 + order], work[3 + ORDERS + order]
        for i in range(len(r)):
            factors[i], logs[i] = 1.0, 0.0
        backwards, direct, redirected = order % 2, 0.0, 0.0
        link, step = (order // 2 * m // 3 - backwards + m) % m, 1 - 2 * backwards
        for made in range(1, m):
            direct, redirected = direct + chances[link, 0], redirected + chances[link, 1]
            link, uniform, small = (link + step + m) % m, nodes / (nodes - made), False
            for i in range(len(r)):
                factors[i] *= max(1e-12, 1 - direct - r[i] * (redirected - direct)) * uniform
                small |= (factors[i] < 1e-40) | (factors[i] > 1e40)
            for i in range(len(r) if small else 0):
                logs[i] -= math.log(factors[i])
                factors[i], extreme = 1.0, True
    scale, total = work[1], work[2]
    for i in range(len(r)):
        scale[i], total[i] = -np.inf, 0.0
    for order in range(orders if extreme else 0):
        for i in range(len(r)):
            scale[i] = max(scale[i], work[3 + ORDERS + order, i])
    for order in range(orders):
        for i in range(len(r) if extreme else 0):
            work[3 + order, i] *= math.exp(scale[i] - work[3 + ORDERS + order, i])
        for i in range(len(r)):
            total[i] += 1 / work[3 + order, i]
    for i in range(len(r) if extreme else 0):
        out[i] += scale[i]
    for i in range(len(r)):
        work[0, i] *= total[i] / orders


@compiled
def _score_history(
    offsets: np.ndarray,
    ancestors: np.ndarray,
    first: int,
    edges: np.ndarray,
    r: np.ndarray,
    power: float,
    sums: np.ndarray,
    chances: np.ndarray,
    work: np.ndarray,
    out: np.ndarray,
) -> None:
    """Go through the arrivals in order, and add each one's log-likelihood to its block's row of `out`.

    `power` is 1 + recency, or 0 for Price's rule. The rest is scratch space. `sums` has s(v) for each node, and the log
    of the size at which it held. `chances` has w and s for each link of one arrival. `work` has a column for each r.
    """
    block, last = 0, len(ancestors) - 1
    for i in range(len(r)):
        work[0, i] = 1.0
    for node in range(edges[-1]):
        start, m = offsets[node], offsets[node + 1] - offsets[node]
        log_size = math.log(max(node, first))  # a start graph's links may point forward
        own = _target_probability(node, log_size, power) if power else float(m)
        scored = node >= edges[0] and m < node  # one that links to every node says nothing
        for link in range(m):
            prefetch(sums, 2 * ancestors[min(start + link + PREFETCH_DISTANCE, last)])
            ancestor = ancestors[start + link]
            reached = _redirected_probability(sums, ancestor, log_size, power)
            sums[ancestor, 0] += own / m
            if scored and power:
                chances[link, 0], chances[link, 1] = _target_probability(ancestor, log_size, power), reached
            elif scored:
                chances[link, 0], chances[link, 1] = 1 / node, reached / start if start else 1 / node
        if m == 0:
            sums[node, 0] = _redirected_probability(sums, node, log_size, power) + own
        if scored:
            _add_arrival(chances, m, node, r, work, out[block])
        if node + 1 == edges[block + 1]:
            for i in range(len(r)):
                out[block, i] += math.log(work[0, i])
                work[0, i] = 1.0
            block += 1


@compiled
def _score_with_ageing(
    offsets: np.ndarray,
    ancestors: np.ndarray,
    first: int,
    thinning: int,
    a: np.ndarray,
    tau: float,
    in_degrees: np.ndarray,
    r: np.ndarray,
    chances: np.ndarray,
    work: np.ndarray,
    out: np.ndarray,
) -> None:
    """Add to `out` the log-likelihood, for each a, of weighting a node by (in-degree + a) exp(-age / tau).

    That is a mixture of a draw by age alone and a draw by age and in-degree, so it is scored as redirection is. The
    share r of the second follows from the running sums of the two weights.
    """
    age_total, degree_total, decay, last = 0.0, 0.0, math.exp(-1 / tau), len(ancestors) - 1
    for i in range(len(a)):
        work[0, i] = 1.0
    for node in range(len(in_degrees)):
        start, m = offsets[node], offsets[node + 1] - offsets[node]
        newest, added = max(node, first) - 1, 0.0
        scored = node >= first and m < node and splitmix(UInt(node), UInt(0)) % UInt(thinning) == 0
        for link in range(m):
            prefetch(in_degrees, ancestors[min(start + link + PREFETCH_DISTANCE, last)])
            ancestor = ancestors[start + link]
            weight = math.exp((ancestor - newest) / tau)
            if scored:
                chances[link, 0] = weight / age_total
                chances[link, 1] = weight * in_degrees[ancestor] / max(TINY, degree_total)
            in_degrees[ancestor] += 1
            added += weight
        if scored:
            for i in range(len(a)):
                r[i] = degree_total / (degree_total + a[i] * age_total)
            _add_arrival(chances, m, node, r, work, out)
        if node < first:
            age_total, degree_total = age_total + math.exp((node - newest) / tau), degree_total + added
        else:
            age_total, degree_total = age_total * decay + 1, (degree_total + added) * decay
    for i in range(len(a)):
        out[i] += math.log(work[0, i])
