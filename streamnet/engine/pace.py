"""Slowing a run down, for watching."""

import math
import time

from streamnet._utils.errors import InputError, quote
from streamnet.scenario.values import real_number


def check_pace(pace: float | None) -> None:
    if pace is not None and not 0 < (real_number(pace) or 0) < 1e100:
        raise InputError(f"pace = {quote(pace)}: give a number of arrivals a second, above 0.")


class Pace:
    def __init__(self, rate: float | None = None, t: int = 0) -> None:
        """From now, at time t: so many arrivals a second, or with None as many as can be."""
        self.rate = rate
        self._since = time.monotonic(), t

    def due(self) -> float:
        """The time that the run may have reached."""
        began, first = self._since
        return first + int((time.monotonic() - began) * self.rate) if self.rate else math.inf
