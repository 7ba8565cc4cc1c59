"""Add up a rule's later links over time, which is s = ln(N / n) as in `time_grid`."""

import numpy as np

from streamnet.scenario.distributions import Mixture
from streamnet.scenario.forecast import sample_times
from streamnet.scenario.schedule import Schedule

MAX_WORK = 4_000_000  # array operations that reading the mean at every arrival may take
SAMPLES = 1000  # of each span that is not read at every arrival


class LaterLinkRate:
    """The mean number of later links at each arrival.

    Later links may come in bursts that a sample of times would miss, so every arrival is read if that is affordable.
    `is_exact` says that no span had to be sampled.
    """

    def __init__(self, schedule: Schedule, arrivals: int) -> None:
        times, self.is_exact = [np.zeros(1, np.int64)], True
        for span in schedule.spans(0, arrivals):
            law = span.rule["later"]
            if law.is_constant:
                times.append(np.array([span.last]))
            elif arrivals * law.cost <= MAX_WORK and not isinstance(law, Mixture):
                times.append(np.arange(span.after + 1, span.last + 1))
            else:
                times.append(np.union1d(sample_times(span.after, span.last - span.after, SAMPLES), span.last))
                self.is_exact = False
        t = np.concatenate(times)
        means, n = schedule.values("later", t[1:])[::-1], schedule.start_nodes + t[::-1]
        self._s = np.log(n[0] / n)
        self._integral = np.concatenate(([0], np.cumsum(means * np.diff(self._s))))
        self._links = np.concatenate(([0], np.cumsum(-means * np.diff(n))))
        self.total = float(self._links[-1])

    def integral(self, s: np.ndarray) -> np.ndarray:
        """Integrate the mean over time, from 0 to each s."""
        return np.interp(s, self._s, self._integral)

    def quantiles(self, shares: np.ndarray) -> np.ndarray:
        """Return the times s after which these shares of the later links are made."""
        to_come = np.interp(shares * self.total, self._links, np.exp(-self._s))
        return -np.log(to_come)
