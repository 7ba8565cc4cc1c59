"""Which members of `me` an agent may use, following its calls."""

import functools
import operator
import types

import networkx as nx
import numba
import numpy as np
import pytest

from streamnet.agents import bundled
from streamnet.scenario.agent import Agent

settings = types.ModuleType("settings")
settings.r = 0.5


@numba.njit
def find(me):
    return me.look().target if np.sqrt(settings.r) else 0


def attach(newcomer):
    newcomer.link(find(newcomer))


@pytest.mark.parametrize(
    ("agent", "members"),
    [
        (lambda me: attach(me), "look link"),
        (functools.partial(attach), "look link"),
        (lambda me: [attach(me) for _ in range(me.m)], "look link m"),
        (lambda me: bundled.copying(me, settings.r), "look link"),
        (lambda me: bundled.isotropic(me), "look link m r"),
        (lambda me: (lambda: me.r)(), "r"),
        (lambda me, name="r": getattr(me, name), "look link m r"),
        (lambda me: operator.attrgetter("r")(me), "look link m r"),
        (lambda me: nx.is_tree(me), "look link m r"),
    ],
)
def test_an_agent_may_read_what_the_functions_that_it_calls_do(agent, members):
    assert [name for name in ("look", "link", "m", "r") if Agent.of(agent).may_read(name)] == members.split()
