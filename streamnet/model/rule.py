"""The local view that a newcomer sees, and the redirection rule by which it chooses a link."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

MAX_ATTEMPTS = 1000  # repeats in a row, after which a link is forced onto a uniform node
SELF_CONSISTENT = -1  # in place of m, under the self-consistent rule


class LocalView(NamedTuple):
    """All that a newcomer sees of the network while it makes one link.

    Attributes
    ----------
    target : int
        A random node.
    ancestors : sequence of int
        The nodes that the target linked to as it arrived.

    Examples
    --------
    >>> target, ancestors = sn.grow(100, seed=1).views(50)[0]
    >>> target < 50
    True
    """

    target: int
    ancestors: Sequence[int]


Strategy = Callable[[LocalView, float, float, float], int]


def redirect(view: LocalView, r: float, coin: float, pick: float) -> int:
    """Choose one link: to the target or, with probability r, to a uniform one of its ancestors.

    A target with no ancestors keeps the link. This is the built-in strategy.

    Parameters
    ----------
    view : LocalView
        The target and its ancestors.
    r : float
        The probability of redirection.
    coin : float
        A uniform draw in [0, 1). The link is redirected if it is below r.
    pick : float
        Another such draw, which picks the ancestor.

    Returns
    -------
    int
        The node to link to.

    References
    ----------
    H. D. Rozenfeld and D. ben-Avraham, "Designer Nets from Local Strategies", arXiv:cond-mat/0401196.

    Examples
    --------
    >>> sn.redirect(sn.LocalView(7, (3, 5)), r=0.5, coin=0.1, pick=0.9)
    5
    """
    if coin < r and len(view.ancestors) > 0:
        return view.ancestors[int(pick * len(view.ancestors))]
    return view.target
