"""Estimate a run's speed and time left, and keep the predicted degree distribution up to date."""

import contextlib
import math
import threading
import time
from collections import deque

from streamnet._utils.errors import StreamnetError
from streamnet.runs.status import Status
from streamnet.scenario.forecast import expected_links
from streamnet.theory.prediction import Prediction


class ProgressMeter:
    """The fraction done, the speed and the time left, from a run's recent statuses.

    Work is counted in nodes plus links, which is fair to a network that grows denser. A paced run counts arrivals.
    """

    WINDOW_SECONDS = 8.0  # over which the rate is taken

    def __init__(self) -> None:
        self._recent: deque[Status] = deque()
        self.fraction_done = 0.0
        self.arrivals_per_second: float | None = None
        self.links_per_second: float | None = None
        self.seconds_left: float | None = None

    def update(self, now: Status) -> None:
        earlier = self._remember(now)
        seconds, arrivals, links = now.timestamp - earlier.timestamp, now.t - earlier.t, now.links - earlier.links
        expected = expected_links(now.schedule, now.t, now.links, now.last) if now.schedule else None
        if expected is None:  # so extrapolate from the recent links per arrival
            expected = now.links + (links / arrivals if arrivals else now.links / now.nodes) * (now.last - now.t)
        done, left = now.t + now.links - now.start_links, now.last - now.t + expected - now.links
        if now.t == now.last:
            self.fraction_done = 1.0
        else:
            self.fraction_done = now.t / now.last if now.pace else done / (done + left)
        self.arrivals_per_second = self.links_per_second = self.seconds_left = None
        if now.state == "running" and seconds > 0 and arrivals > 0:
            self.arrivals_per_second, self.links_per_second = arrivals / seconds, links / seconds
            self.seconds_left = seconds * ((now.last - now.t) / arrivals if now.pace else left / (links + arrivals))

    def _remember(self, now: Status) -> Status:
        """Add a status to the window, and return the oldest one in it."""
        recent = self._recent
        # Waiting to start is not slow growth, and neither is compiling, a pause or an earlier pace.
        if recent and (
            recent[-1].t == recent[0].t == now.t
            or (recent[-1].state, recent[-1].pace, recent[-1].engine) != (now.state, now.pace, now.engine)
        ):
            recent.clear()
        recent.append(now)
        while len(recent) > 2 and now.timestamp - recent[1].timestamp > self.WINDOW_SECONDS:
            recent.popleft()
        return recent[0]


class _PredictionCancelled(Exception):
    """The prediction that is being worked out is no longer wanted."""


class LivePrediction:
    """The prediction for a run's present size, worked out on another thread so that growth never waits."""

    def __init__(self, rest_factor: float) -> None:
        """Set how long the thread rests after each prediction, as a multiple of the time that it took."""
        self.latest: Prediction | None = None
        self._rest_factor = rest_factor
        self._thread: threading.Thread | None = None
        self._cancelled = False
        self._not_before = 0.0
        self._predicted_t = 0

    def update(self, status: Status, last: bool) -> None:
        """Start a new prediction if one is due. For the `last` frame of a run that went well, wait for it."""
        if last:
            self.close()
            if status.at_rest:
                self._predict(status)
        elif self._needs_update(status):
            self._not_before = math.inf
            self._thread = threading.Thread(target=self._predict, args=(status,))
            self._thread.start()

    def _needs_update(self, status: Status) -> bool:
        if status.at_rest:
            return status.t != self._predicted_t and self._not_before < math.inf
        return time.monotonic() > self._not_before and status.t > 1.05 * self._predicted_t

    def close(self) -> None:
        """End the thread. One that is still inside NumPy when Python exits aborts the process."""
        self._cancelled = True
        if self._thread:
            self._thread.join()
        self._cancelled = False

    def _check_cancelled(self) -> None:
        if self._cancelled:
            raise _PredictionCancelled

    def _predict(self, status: Status) -> None:
        began, self._predicted_t = time.thread_time(), status.t
        with contextlib.suppress(_PredictionCancelled, StreamnetError):  # the run itself reports a rule that fails
            self.latest = status.predict(self._check_cancelled)
        self._not_before = time.monotonic() + self._rest_factor * (time.thread_time() - began)
