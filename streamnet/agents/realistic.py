"""Two bundled agents that regrow real networks: `citing` for citations, and `contacts` for social networks.

They are built from small functions that take `me`, as a user's agent may be. The order of the calls fixes the graph.
"""

from streamnet.model.newcomer import Newcomer
from streamnet.model.rule import MAX_ATTEMPTS

CHOOSY_LOOKS = 200  # after which a search accepts any paper
FOLLOW_UPS = 10  # attempts among the references of one source, and then as many among those of all the cited papers
MAX_STEPS = 100  # of a walk


def citing(me: Newcomer, power: float = 1.0, size: float = 3.0, novelty: float = 0.0, classics: float = 0.0) -> None:
    """Cites m papers. It searches for the first, and finds each other one with chance r by following up a reference.

    `power` favours papers with a high trait, and `size` those with many references. With `novelty`, references go out
    of date. With `classics`, those with a high trait do so more slowly.

    The copying of references follows M. Golosovsky and S. Solomon, "Growing complex network of citations of scientific
    papers: Modeling and measurements", Phys. Rev. E 95, 012324 (2017). `size` and `classics` are streamnet's own.
    """
    if me.m == 0:
        return
    paper = source = search(me, power, size)
    cited = [paper]
    while paper >= 0 and me.links < me.m:
        paper = -1
        if me.random() < me.r:
            paper, source = follow_up(me, source, cited, power, size, novelty, classics)
        if paper < 0:
            paper = source = search(me, power, size)
        cited.append(paper)


def appeal(me: Newcomer, paper: int, power: float, size: float) -> float:
    """Return the chance that a paper is worth citing. It rises with the paper's trait and its number of references."""
    length = len(me.visit(paper).ancestors) + 1
    return me.trait(paper) ** power * length / (length + size)


def search(me: Newcomer, power: float, size: float) -> int:
    """Look at random papers until one appeals, and cite it. Return that paper, or -1 if no new one turns up."""
    for looks in range(2 * MAX_ATTEMPTS):
        paper = me.look().target
        if (looks >= CHOOSY_LOOKS or me.random() < appeal(me, paper, power, size)) and me.link(paper):
            return paper
    return -1


def follow_up(
    me: Newcomer, source: int, cited: list[int], power: float, size: float, novelty: float, classics: float
) -> tuple[int, int]:
    """Cite one of the source's references. Return it, or -1 if none appeals, and the source that was read last."""
    references = me.visit(source).ancestors
    for attempt in range(2 * FOLLOW_UPS):
        if attempt >= FOLLOW_UPS:
            source = cited[int(me.random() * len(cited))]
            references = me.visit(source).ancestors
        if len(references) > 0:
            paper = references[int(me.random() * len(references))]
            freshness = ((paper + 1) / me.node) ** (novelty * (1 - classics * me.trait(paper)))
            if me.random() < appeal(me, paper, power, size) * freshness and me.link(paper):
                return paper, source
    return -1, source


def contacts(me: Newcomer, power: float = 2.0, q: float = 0.3) -> None:
    """Makes m links to people that it finds by short walks, and then the later links between others.

    One end of a later link is found in the same way. With chance q the other is a friend of a friend, and otherwise it
    is found too. It is streamnet's own.
    """
    misses = 0
    while me.links < me.m and misses < 2 * MAX_ATTEMPTS:
        person, misses = find(me, power, misses)
        misses = 0 if me.link(person) else misses + 1
    made, misses = 0, 0
    while made < me.later and misses < 2 * MAX_ATTEMPTS:
        person, misses = find(me, power, misses)
        if me.random() < q and misses < MAX_ATTEMPTS:
            other = any_neighbour(me, any_neighbour(me, person))
        else:
            other, misses = find(me, power, misses)
        made, misses = (made + 1, 0) if me.connect(person, other) else (made, misses + 1)


def find(me: Newcomer, power: float, misses: int) -> tuple[int, int]:
    """Walk from a target while a draw falls below r, and accept the person there with chance trait^power, or try again.

    Return the person and the count of misses. Each step counts as one, so that long walks cannot stall an arrival.
    """
    while misses < MAX_ATTEMPTS:
        person, steps = me.look().target, 0
        while steps < MAX_STEPS and me.random() < me.r:
            person, steps = any_neighbour(me, person), steps + 1
        if me.random() < me.trait(person) ** power:
            return person, misses + steps
        misses += steps + 1
    return me.look().target, misses


def any_neighbour(me: Newcomer, node: int) -> int:
    """Return a random neighbour of a node, or the node itself if it has none."""
    around = me.neighbours(node)
    return around[int(me.random() * len(around))] if len(around) > 0 else node
