"""Check that a history can support `infer` or `fit`, and warn of what may mislead them."""

import numpy as np

from streamnet._utils.errors import InputError
from streamnet._utils.messages import WarningNote, command, option
from streamnet.model.history import History
from streamnet.model.network import Network

MIN_LINKS, FEW_LINKS = 100, 1000
MIN_TIMES = 5
MAX_TIED_SHARE, MAX_LATE_SHARE = 0.1, 0.1  # shares of the links that deserve a warning
MAX_GUESSED_SHARE = 0.05  # and of the nodes
# Signs that the times were matched to the wrong nodes: links that run against the others, and nodes with no links.
MAX_FORWARD_SHARE, MAX_ISOLATED_SHARE = 0.15, 1 / 3
MAX_ONLY_TARGETS_SHARE = 1 / 3  # of the nodes
MIN_ORDER_SCORE = 4  # standard deviations from what a random order of birth gives


def first_of_each_time(network: Network) -> np.ndarray:
    """Mark each node that is the first of its time. Only there can the rule be seen to change."""
    if network.history is None:
        return np.ones(network.num_nodes, np.bool_)
    births = network.history.births[: network.num_nodes]
    return np.append(True, births[1:] != births[:-1])


def partial_history_warning(network: Network) -> WarningNote | None:
    """Warn of an extract from a larger network, in which many nodes are linked to but lack their own links."""
    only_targets = network.history.only_targets if network.history else None
    if only_targets is None or only_targets.mean() <= MAX_ONLY_TARGETS_SHARE:
        return None
    return WarningNote(
        f"This history seems to be partial: {only_targets.sum():,} of its {network.num_nodes:,} nodes appear only as "
        "targets, with no links of their own. If their links are missing from the data, the rule is biased and its "
        "changes need not be real, however small their errors."
    )


def random_order_warning(network: Network) -> WarningNote | None:
    """Warn if the order of birth cannot be told from a shuffled one.

    The likelihood cannot show this, since hubs attract links in any order. But growth leaves one of three traces:
    degree depends on age, linked nodes have related ages, or nearly every node has an older neighbour.
    """
    if network.history is None:
        return None
    degrees, offsets = network.degrees, network.store.offsets[: network.num_nodes + 1]
    if np.count_nonzero(np.diff(offsets) == 0) < np.sum(1 / (degrees + 1)) / 2:  # that sum is a shuffle's mean count
        return None
    age, edges = _standard_ranks(network.history.births), network.edges
    degree_score = age @ _standard_ranks(degrees) / np.sqrt(len(age))
    products = age[edges[:, 0]] * age[edges[:, 1]]
    link_score = (products.mean() + 1 / (len(age) - 1)) * np.sqrt(len(edges))
    if max(abs(degree_score), abs(link_score)) > MIN_ORDER_SCORE:
        return None
    return WarningNote(
        "The order of birth explains nothing: the links fit it no better than they would fit shuffled times. "
        "Check that the times belong to these nodes. As it stands, the rule says nothing of how the network grew."
    )


def _standard_ranks(values: np.ndarray) -> np.ndarray:
    """Return ranks with mean 0 and variance 1. Equal values share a rank."""
    _, group, sizes = np.unique(values, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(sizes) - sizes / 2)[group]
    return (ranks - ranks.mean()) / (ranks.std() or 1)


def data_warnings(network: Network, links: int) -> list[str]:
    """Return warnings about the data, or raise if there is too little. `links` counts those freely chosen."""
    firsts = first_of_each_time(network)
    times = int(firsts[network.start_nodes :].sum())
    if network.history and times < MIN_TIMES - 1:
        raise InputError(
            f"The nodes have only {times + 1} different time{'s' if times else ''}, so there is no order of birth to "
            f"infer a rule from. Give finer times: at least {MIN_TIMES} different ones."
        )
    if links < MIN_LINKS:
        raise InputError(
            f"Only {links:,} links were chosen by nodes born after the first time, which is too few to infer a rule. "
            f"Give a history with at least {MIN_LINKS}."
        )
    warnings = []
    if links < FEW_LINKS:
        warnings.append(f"With only {links:,} links the errors are wide, and a change can go unseen.")
    if times < network.num_nodes - network.start_nodes and (tied := _tied_share(network, firsts)) > MAX_TIED_SHARE:
        warnings.append(
            f"The times are coarse: {tied:.0%} of the links join two nodes of the same time, whose order is a guess. "
            "Recency, and r with it, may be further off than their errors say."
        )
    return warnings + (_reading_warnings(network, network.history) if network.history else [])


def _reading_warnings(network: Network, history: History) -> list[str]:
    """Warn of signs that the times were guessed, or were matched to the wrong nodes or links."""
    warnings = []
    if history.guessed > MAX_GUESSED_SHARE * network.num_nodes:
        warnings.append(
            f"{history.guessed:,} nodes had no time and were given a neighbour's, which makes their links look "
            "recent. Recency may be too high."
        )
    if MAX_FORWARD_SHARE < history.forward < 1 - MAX_FORWARD_SHARE:
        warnings.append(
            f"{history.forward:.0%} of the links point to a younger node. If links have a direction, as "
            "citations do, the times belong to other nodes and this rule is wrong: see how they were read."
        )
    if (isolated := np.count_nonzero(network.degrees == 0) / network.num_nodes) > MAX_ISOLATED_SHARE:
        warnings.append(
            f"{isolated:.0%} of the nodes have no links. If the times name things that are not nodes of this network, "
            "such as the rows of a table, this rule is wrong: see how they were read."
        )
    if (history.late or 0) > MAX_LATE_SHARE and not history.keeps_link_times:
        warnings.append(
            f"{history.late:.0%} of the links were made long after both ends were born. That is outside the "
            "model, in which only newcomers link. The fit takes every link as made at its younger end's birth: it "
            "describes who ended up linked to whom, not how they chose, and its changes need not be real. "
            f"To keep each link's own time, use {command('fit')} with {option('link_times', True)}."
        )
    return warnings


def _tied_share(network: Network, firsts: np.ndarray) -> float:
    store, time = network.store, np.cumsum(firsts, dtype=np.int32)
    sources, targets, _ = store.link_arrays(store.links_before(network.start_nodes), store.links)
    return float(np.mean(time[sources] == time[targets]))
