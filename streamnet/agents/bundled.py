"""The bundled agents: plain functions that a user could have written.

The order of their calls fixes their graphs. Those that make m links must end even where m nodes are out of reach: after
PATIENCE misses in a row they take plain targets, and after twice as many they make do with the links that they have.
"""

import math
from collections.abc import Callable

from streamnet.agents.realistic import citing, contacts
from streamnet.model.newcomer import Newcomer
from streamnet.model.rule import MAX_ATTEMPTS


def copying(me: Newcomer, q: float = 0.5) -> None:
    """Links to a target, and to each of its ancestors with chance q.

    P. L. Krapivsky and S. Redner, "Network growth by copying", Phys. Rev. E 71, 036118 (2005).
    """
    view = me.look()
    me.link(view.target)
    for node in view.ancestors:
        if me.random() < q:
            me.link(node)


def duplication(me: Newcomer, q: float = 0.4) -> None:
    """Links to a target, and to each of its neighbours with chance q. Dense from q = 1/2 up.

    R. Lambiotte, P. L. Krapivsky, U. Bhat and S. Redner, "Structural transitions in dense networks", arXiv:1607.03850.
    """
    target = me.look().target
    me.link(target)
    for node in me.neighbours(target):
        if me.random() < q:
            me.link(node)


def walk(me: Newcomer, q: float = 0.5) -> None:
    """Links to a target, then with chance q steps to one of its ancestors and links, and so on.

    It ends at a node with no ancestors, or at one that it has linked to: a start graph may hold a cycle.
    A. Vazquez, "Growing network with local rules", Phys. Rev. E 67, 056104 (2003).
    """
    view = me.look()
    while me.link(view.target) and len(view.ancestors) > 0 and me.random() < q:
        view = me.visit(view.ancestors[int(me.random() * len(view.ancestors))])


def isotropic(me: Newcomer) -> None:
    """Makes m links. Each goes, with chance r, to any neighbour of its target.

    At r = 1 nearly every node is a leaf.
    P. L. Krapivsky and S. Redner, "Emergent network modularity", J. Stat. Mech. (2017) 073405.
    """
    misses = 0
    while me.links < me.m and misses < 2 * MAX_ATTEMPTS:
        node = me.look().target
        if me.random() < me.r and misses < MAX_ATTEMPTS:
            around = me.neighbours(node)
            if len(around) > 0:
                node = around[int(me.random() * len(around))]
        misses = 0 if me.link(node) else misses + 1


def hindered(me: Newcomer, power: float = 0.5) -> None:
    """Makes m links. Each is redirected with chance (the ancestor's degree)^-power.

    A. Gabel and S. Redner, "Sublinear but never superlinear preferential attachment by local network growth",
    arXiv:1212.0518.
    """
    misses = 0
    while me.links < me.m and misses < 2 * MAX_ATTEMPTS:
        node, ancestors = me.look()
        if len(ancestors) > 0 and misses < MAX_ATTEMPTS:
            ancestor = ancestors[int(me.random() * len(ancestors))]
            if me.random() < me.degree(ancestor) ** -power:
                node = ancestor
        misses = 0 if me.link(node) else misses + 1


def fitness(me: Newcomer, power: float = 1.0) -> None:
    """Makes m links. Each is redirected with chance r, then kept with chance trait^power.

    Else it looks again. This is a local form of G. Bianconi and A.-L. Barabasi, "Competition and multiscaling in
    evolving networks", Europhys. Lett. 54, 436 (2001).
    """
    misses = 0
    while me.links < me.m and misses < 2 * MAX_ATTEMPTS:
        node, ancestors = me.look()
        if me.random() < me.r and len(ancestors) > 0 and misses < MAX_ATTEMPTS:
            node = ancestors[int(me.random() * len(ancestors))]
        kept = misses >= MAX_ATTEMPTS or me.random() < me.trait(node) ** power
        misses = 0 if kept and me.link(node) else misses + 1


def groups(me: Newcomer, q: float = 1.0, tries: float = 10.0) -> None:
    """Makes m links by joining groups: a target and, each with chance q, its ancestors.

    It looks up to `tries` times for a group that is large enough, and else takes the largest. It is streamnet's own.
    """
    misses = 0
    while me.links < me.m and misses < 2 * MAX_ATTEMPTS:
        best, looks, needed = me.look(), 1, me.m - me.links - 1
        while looks + 1 <= tries and len(best.ancestors) < needed and misses < MAX_ATTEMPTS:
            view, looks = me.look(), looks + 1
            if len(view.ancestors) > len(best.ancestors):
                best = view
        misses = 0 if me.link(best.target) else misses + looks
        for node in best.ancestors:
            if me.links < me.m and me.random() < q:
                me.link(node)


def barabasi_albert(me: Newcomer, q: float = 0.0) -> None:
    """Makes m links in proportion to degree, which takes global knowledge. It is a baseline for the local rules.

    With chance q, each link after the first goes instead to a neighbour of the last node that was found by degree.
    A.-L. Barabasi and R. Albert, "Emergence of scaling in random networks", Science 286, 509 (1999); P. Holme and
    B. J. Kim, "Growing scale-free networks with tunable clustering", Phys. Rev. E 65, 026107 (2002).
    """
    last_found, misses = 0, 0
    while me.links < me.m and misses < 2 * MAX_ATTEMPTS:  # a node with no links can never be found
        linked = False
        if me.links > 0 and misses == 0 and q > 0 and me.random() < q:
            around, attempts = me.neighbours(last_found), 0
            while len(around) > 0 and attempts < MAX_ATTEMPTS and not linked:
                linked, attempts = me.link(around[int(me.random() * len(around))]), attempts + 1
        if not linked:
            last_found = me.look_by_degree().target
            misses = 0 if me.link(last_found) else misses + 1


def homophily(me: Newcomer, minority: float = 0.2, h: float = 0.8) -> None:
    """Joins the minority, whose attribute is 1, with chance `minority`, and makes m links by redirection.

    A link is kept with chance h within the newcomer's group, and 1 - h across groups. Else it looks again. This is a
    local form of F. Karimi, M. Genois, C. Wagner, P. Singer and M. Strohmaier, "Homophily influences ranking of
    minorities in social networks", Sci. Rep. 8, 11077 (2018).
    """
    me.attribute = 1 if me.random() < minority else 0
    misses = 0
    while me.links < me.m and misses < 2 * MAX_ATTEMPTS:
        node, ancestors = me.look()
        if me.random() < me.r and len(ancestors) > 0 and misses < MAX_ATTEMPTS:
            node = ancestors[int(me.random() * len(ancestors))]
        chance = h if me.attribute_of(node) == me.attribute else 1 - h
        kept = misses >= MAX_ATTEMPTS or me.random() < chance
        misses = 0 if kept and me.link(node) else misses + 1


_AGENTS: tuple[Callable[..., None], ...] = (
    copying,
    duplication,
    walk,
    isotropic,
    hindered,
    fitness,
    groups,
    barabasi_albert,
    homophily,
    citing,
    contacts,
)
BUNDLED = {agent.__name__: agent for agent in _AGENTS}

# The values that each parameter may have. An agent that is fitted is sought within the narrower `SEARCH_RANGES`.
RANGES = {
    **dict.fromkeys(("q", "minority", "h", "classics"), (0.0, 1.0)),
    **dict.fromkeys(("power", "size", "novelty"), (0.0, math.inf)),
    "tries": (1.0, 1000.0),
}
SEARCH_RANGES = RANGES | {"power": (0.0, 11.0), "size": (0.0, 50.0), "novelty": (0.0, 11.0), "tries": (1.0, 100.0)}
