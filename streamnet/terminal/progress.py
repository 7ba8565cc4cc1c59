"""What a display works out from one status after another: the rate, the time left, and the law beside the run."""

import contextlib
import math
import threading
import time
from collections import deque

from streamnet._utils.errors import StreamnetError
from streamnet.runs.status import Status
from streamnet.scenario.forecast import expected_links
from streamnet.theory.prediction import Prediction


class Meter:
    """Work is counted in nodes plus links, so a run that thickens is judged fairly; or in arrivals, if it is paced."""

    MEMORY = 8.0  # seconds over which the rate is taken

    def __init__(self) -> None:
        self._seen: deque[Status] = deque()
        self.share = 0.0
        self.arrivals_a_second: float | None = None
        self.links_a_second: float | None = None
        self.seconds_left: float | None = None

    def update(self, now: Status) -> None:
        then = self._remember(now)
        seconds, arrivals, links = now.stamp - then.stamp, now.t - then.t, now.links - then.links
        expected = expected_links(now.schedule, now.t, now.links, now.last) if now.schedule else None
        if expected is None:  # as it has gone lately
            expected = now.links + (links / arrivals if arrivals else now.links / now.nodes) * (now.last - now.t)
        done, left = now.t + now.links - now.start_links, now.last - now.t + expected - now.links
        self.share = 1.0 if now.t == now.last else now.t / now.last if now.pace else done / (done + left)
        self.arrivals_a_second = self.links_a_second = self.seconds_left = None
        if now.state == "running" and seconds > 0 and arrivals > 0:
            self.arrivals_a_second, self.links_a_second = arrivals / seconds, links / seconds
            self.seconds_left = seconds * ((now.last - now.t) / arrivals if now.pace else left / (links + arrivals))

    def _remember(self, now: Status) -> Status:
        """Returns the status from which the rate is taken."""
        seen = self._seen
        # Waiting to start is not slow growth, and neither is a pause or an earlier pace.
        if seen and (seen[-1].t == seen[0].t == now.t or (seen[-1].state, seen[-1].pace) != (now.state, now.pace)):
            seen.clear()
        seen.append(now)
        while len(seen) > 2 and now.stamp - seen[1].stamp > self.MEMORY:
            seen.popleft()
        return seen[0]


class _Abandoned(Exception):
    """The prediction in hand is no longer wanted."""


class LivePrediction:
    """The prediction for a run's present size, worked out on another thread so that growth never waits."""

    def __init__(self, rest: float) -> None:
        """After each prediction the thread rests for `rest` times as long as that took."""
        self.latest: Prediction | None = None
        self._rest = rest
        self._thread: threading.Thread | None = None
        self._abandoning = False
        self._not_before = 0.0
        self._made_for = 0

    def update(self, status: Status, last: bool) -> None:
        """The `last` frame of a run that went well gets its prediction before this returns."""
        if last:
            self.close()
            if status.at_rest:
                self._predict(status)
        elif self._wanted(status):
            self._not_before = math.inf
            self._thread = threading.Thread(target=self._predict, args=(status,))
            self._thread.start()

    def _wanted(self, status: Status) -> bool:
        if status.at_rest:
            return status.t != self._made_for and self._not_before < math.inf
        return time.monotonic() > self._not_before and status.t > 1.05 * self._made_for

    def close(self) -> None:
        """End the thread. One that is still inside NumPy when Python exits aborts the process."""
        self._abandoning = True
        if self._thread:
            self._thread.join()
        self._abandoning = False

    def _turn(self) -> None:
        if self._abandoning:
            raise _Abandoned

    def _predict(self, status: Status) -> None:
        began, self._made_for = time.thread_time(), status.t
        with contextlib.suppress(_Abandoned, StreamnetError):  # the run itself reports a rule that fails
            self.latest = status.predict(self._turn)
        self._not_before = time.monotonic() + self._rest * (time.thread_time() - began)
