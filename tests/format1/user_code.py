"""The agent and the probe that grew `user-run` and `user-sweep`. The stored hashes cover this code: do not edit it."""

import numba

MOST_FRIENDS = 3
max_degree = "a global with the name of an attribute that the probe reads"


@numba.njit
def damped(q, degree):
    return q / (1 + degree) ** 0.5


def sociable(me, q=0.5):
    friend = me.look().target
    me.link(friend)
    for node in me.neighbours(friend):
        if me.links < MOST_FRIENDS and me.random() < damped(q, me.degree(node)):
            me.link(node)


def hub_share(net):
    return net.max_degree / net.num_links
