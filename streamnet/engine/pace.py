"""Limit the speed of a run, so that it can be watched."""

import math
import time

from streamnet._utils.errors import InputError, quote
from streamnet.scenario.values import real_number


def check_pace(pace: float | None) -> None:
    if pace is not None and not 0 < (real_number(pace) or 0) < 1e100:
        raise InputError(f"pace = {quote(pace)}: give a number of arrivals a second, above 0.")


class Pace:
    """A limit of `rate` arrivals a second, counted from now and from time t. A rate of None is no limit."""

    def __init__(self, rate: float | None = None, t: int = 0) -> None:
        self.rate = rate
        self._origin = time.monotonic(), t

    def due(self) -> float:
        """Return the latest time t that the run may have reached by now."""
        began, first = self._origin
        return first + int((time.monotonic() - began) * self.rate) if self.rate else math.inf
