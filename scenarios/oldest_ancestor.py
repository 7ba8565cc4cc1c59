"""A strategy of your own: redirect to the target's oldest ancestor, not to a random one."""

import streamnet as sn


def oldest_ancestor(view, r, coin, pick):
    if coin < r and len(view.ancestors) > 0:
        return min(view.ancestors)
    return view.target


for strategy in (sn.redirect, oldest_ancestor):
    net = sn.grow(nodes=200_000, r=0.3, links=2, seed=1, strategy=strategy)
    tail = sn.measure(net).shifted_tail
    print(f"{strategy.__name__}: largest degree {net.max_degree:,}, tail exponent {tail.exponent:.2f}")
