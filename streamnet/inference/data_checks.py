"""Whether a history can say anything of a rule, and what must be kept in mind if it does."""

from typing import Any

import numpy as np

from streamnet._utils.errors import InputError
from streamnet.model.network import Network

LEAST_LINKS, FEW_LINKS = 100, 1000
LEAST_TIMES = 5
TIED, LATE = 0.1, 0.1  # shares of the links that deserve a warning
GUESSED = 0.05  # and of the nodes
AGAINST, UNLINKED = 0.15, 1 / 3  # of links that run against the others, and of nodes: signs of a wrong match
CROWDED = 1 / 4  # of the nodes within an arrival's reach


def new_times(network: Network) -> np.ndarray:
    """For each node, whether it is the first of its time. Only there can the rule be seen to change."""
    if network.history is None:
        return np.ones(network.num_nodes, np.bool_)
    births = network.history.births[: network.num_nodes]
    return np.append(True, births[1:] != births[:-1])


def telling_links(network: Network) -> np.ndarray:
    """m of each arrival; 0 for one that linked to every node, and so had no choice."""
    m = np.diff(network.store.offsets[network.start_nodes : network.num_nodes + 1])
    m[m >= np.arange(network.start_nodes, network.num_nodes)] = 0
    return m


def cautions(network: Network, links: int, firsts: np.ndarray) -> list[str]:
    """Raises where there is nothing to go on. `links` counts those that tell."""
    times = int(firsts[network.start_nodes :].sum())
    if network.history and times < LEAST_TIMES - 1:
        raise InputError(
            f"The nodes have only {times + 1} different time{'s' * bool(times)}, so there is no order of birth to "
            f"infer a rule from. Give finer times: at least {LEAST_TIMES} different ones."
        )
    if links < LEAST_LINKS:
        raise InputError(
            f"Only {links:,} links were chosen by nodes born after the first time, which is too few to infer a rule. "
            f"Give a history with at least {LEAST_LINKS}."
        )
    found = [f"With only {links:,} links the errors are wide, and a change can go unseen."] * (links < FEW_LINKS)
    if times < network.num_nodes - network.start_nodes and (tied := _tied_share(network, firsts)) > TIED:
        found.append(
            f"The times are coarse: {tied:.0%} of the links join two nodes of the same time, whose order is a guess. "
            "Recency, and r with it, may be further off than their errors say."
        )
    if network.history and network.history.guessed > GUESSED * network.num_nodes:
        found.append(
            f"{network.history.guessed:,} nodes had no time and were given a neighbour's, which makes their links look "
            "recent. Recency may be too high."
        )
    if network.history and AGAINST < network.history.forward < 1 - AGAINST:
        found.append(
            f"{network.history.forward:.0%} of the links point to a younger node. If links have a direction, as "
            "citations do, the times belong to other nodes and this rule is wrong: see how they were read."
        )
    if network.history and (alone := np.count_nonzero(network.degrees == 0) / network.num_nodes) > UNLINKED:
        found.append(
            f"{alone:.0%} of the nodes have no links. If the times name things that are not nodes of this network, "
            "such as the rows of a table, this rule is wrong: see how they were read."
        )
    if network.history and (network.history.late or 0) > LATE:
        found.append(
            f"{network.history.late:.0%} of the links were made long after both ends were born. That is outside the "
            "model, in which only newcomers link. The fit takes every link as made at its younger end's birth: it "
            "describes who ended up linked to whom, not how they chose, and its changes need not be real."
        )
    return found


def crowded(network: Network, segments: list[dict[str, Any]]) -> list[str]:
    """Where an arrival takes much of what it can reach, the order of its links matters, and six orders are too few."""
    m, found = telling_links(network), []
    for segment, stop in zip(segments, [*(later["at"] for later in segments[1:]), len(m)], strict=True):
        made = m[segment["at"] : stop]
        reach = (network.start_nodes + np.arange(segment["at"], stop)) / (1 + segment["recency"])
        if 2 * made[(made > 3) & (made > CROWDED * reach)].sum() > made.sum():
            found.append(
                f"From t = {segment['at'] + 1:,} to {stop:,}, most links come from arrivals that linked to over a "
                "quarter of the nodes within their reach. The likelihood is rough there: r and recency may be much "
                "further off than their errors say, and a change at either end need not be real."
            )
    return found


def _tied_share(network: Network, firsts: np.ndarray) -> float:
    store, time = network.store, np.cumsum(firsts, dtype=np.int32)
    start = int(store.offsets[network.start_nodes])
    return float(np.mean(time[store.sources(start, store.links)] == time[store.ancestors[start : store.links]]))
