"""Add up a rule's later links over time, for forecasts and for theory."""

import functools

import numpy as np

from streamnet.scenario.distributions import Mixture, Sequence
from streamnet.scenario.schedule import Schedule, sample_times

MAX_WORK = 4_000_000  # array operations that reading the mean at every arrival may take
SAMPLES = 1000  # of each span that is not read at every arrival


class LaterLinkRate:
    """The mean number of later links at each of the arrivals `after` + 1 to `last`, and their `total`.

    Later links may come in bursts that a sample of times would miss, so every arrival is read if that is affordable.
    `is_exact` says that no span had to be sampled. The methods count time backwards, as theory does: s = ln(N / n).
    """

    def __init__(self, schedule: Schedule, last: int, after: int = 0) -> None:
        times, self.is_exact = [np.array([after])], True
        for span in schedule.spans(after, last):
            law = span.rule["later"]
            if law.is_constant:
                times.append(np.array([span.last]))
            elif isinstance(law, Sequence) or (last * law.cost <= MAX_WORK and not isinstance(law, Mixture)):
                times.append(np.arange(span.after + 1, span.last + 1))
            else:
                times.append(np.union1d(sample_times(span.after, span.last - span.after, SAMPLES), span.last))
                self.is_exact = False
        t = np.concatenate(times)
        self._means = schedule.values("later", t[1:])[::-1]  # each holds between two neighbouring values of n
        self._n = schedule.start_nodes + t[::-1]
        self.total = float((self._means * np.diff(t)[::-1]).sum())

    @functools.cached_property
    def _s(self) -> np.ndarray:
        return np.log(self._n[0] / self._n)

    @functools.cached_property
    def _integral(self) -> np.ndarray:
        return np.concatenate(([0], np.cumsum(self._means * np.diff(self._s))))

    def integral(self, s: np.ndarray) -> np.ndarray:
        """Integrate the mean over time, from 0 to each s."""
        return np.interp(s, self._s, self._integral)

    def quantiles(self, shares: np.ndarray) -> np.ndarray:
        """Return the times s after which these shares of the later links are made."""
        links = np.concatenate(([0], np.cumsum(-self._means * np.diff(self._n))))
        return -np.log(np.interp(shares * links[-1], links, self._n / self._n[0]))
