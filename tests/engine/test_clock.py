import re
from pathlib import Path

import simpy

from streamnet.engine import clock
from streamnet.engine.inbox import Inbox


def test_the_clock_uses_no_private_attribute_of_simpy():
    env = simpy.Environment()
    private = {name for each in (env, env.timeout(1)) for name in dir(each) if re.match("_[a-z]", name)}
    assert {"_queue", "_ok"} <= private
    assert not private & set(re.findall(r"\.(\w+)", Path(clock.__file__).read_text()))


def test_a_waiting_callback_is_remembered_among_many_events_that_are_over():
    env, calls = clock.Clock(0, Inbox()), []
    env.timeout(5000).callbacks.append(lambda event: calls.append("user"))
    for t in range(1, 5000):
        env.timeout(1)
        env.reach(t)
    assert env.unfinished() == ["a scheduled event"] and len(env._events) < 2000
    env.reach(5000, lambda event: calls.append("growth"))
    assert calls == ["growth", "user"] and env.unfinished() == []
