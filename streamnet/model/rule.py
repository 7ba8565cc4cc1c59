"""What a newcomer may see, and how it chooses."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

MAX_ATTEMPTS = 1000  # repeats in a row, after which a link is forced onto a uniform node
SELF_CONSISTENT = -1  # in place of m, under the self-consistent rule


class LocalView(NamedTuple):
    """All that a newcomer sees of the network while it makes one link.

    >>> target, ancestors = sn.grow(100, seed=1).views(50)[0]
    """

    target: int
    ancestors: Sequence[int]


Strategy = Callable[[LocalView, float, float, float], int]


def redirect(view: LocalView, r: float, coin: float, pick: float) -> int:
    """Link to the target or, with probability r, to one of its ancestors, drawn uniformly.

    A target with no ancestors keeps the link. `coin` and `pick` are uniform in [0, 1). This is the rule of
    H. D. Rozenfeld and D. ben-Avraham, "Designer Nets from Local Strategies", arXiv:cond-mat/0401196.

    >>> sn.redirect(sn.LocalView(7, (3, 5)), r=0.5, coin=0.1, pick=0.9)
    5
    """
    if coin < r and len(view.ancestors) > 0:
        return view.ancestors[int(pick * len(view.ancestors))]
    return view.target
