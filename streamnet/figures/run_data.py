"""A network as figures see it, with whatever else is known of its run."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from streamnet._utils.errors import InputError
from streamnet.engine.replay import Replay
from streamnet.measures.clustering import clustering
from streamnet.measures.metrics import Row, metrics_row, tail_for_row
from streamnet.model.network import Network, has_times
from streamnet.scenario.schedule import Schedule
from streamnet.scenario.start import Start
from streamnet.theory.prediction import Prediction, predict_at

TIMES = 40  # at which a timeline is measured
COUNTED, COUNTING_WORK = 4, 3e8  # C is taken at one in so many of them, while links times mean m stays below this


@dataclass
class RunData:
    network: Network
    rows: list[Row] = field(default_factory=list)  # its recorded metrics, if it has any
    description: str = ""
    outline: Schedule | None = None  # its rule as far as a folder holds it, if the network cannot be replayed

    @property
    def t(self) -> int:
        return self.network.num_nodes - self.network.start_nodes

    @property
    def schedule(self) -> Schedule | None:
        return self.network.replay.schedule if isinstance(self.network.replay, Replay) else self.outline

    def law(self, nodes: int, kmax: int) -> Prediction | None:
        """At one of its sizes, for redirection."""
        network, replay = self.network, self.network.replay
        if not (isinstance(replay, Replay) and replay.is_redirection):
            return None
        start = Start(None, network.start_nodes, given=network.at(network.start_nodes))
        return predict_at(replay.schedule, start, nodes - network.start_nodes, kmax=kmax, tolerance=1e-6)

    def check_times(self) -> None:
        if not (has_times(self.network) and self.t):
            raise InputError(
                "This network has no course in time to draw. Give a run, or a history from sn.read(..., times=...)."
            )

    def replayed(self, times: np.ndarray) -> Iterator[tuple[int, Network]]:
        """One network that grows through these rising times, so that each link is counted once."""
        self.check_times()
        network = Network(self.network.store.prefix(self.network.num_nodes), start_nodes=self.network.start_nodes)
        for t in np.unique(np.clip(np.round(times), 1, self.t)).astype(int).tolist():
            network.store.nodes = network.start_nodes + t
            yield t, network

    @functools.cached_property
    def survey(self) -> list[Row]:
        """Metrics at evenly spaced times, with the fit's error. A run's own rows are mostly early, and have none."""
        rows: list[Row] = []
        whole, before, links_before = self.network, 0, self.network.store.offsets[self.network.start_nodes]
        counting = whole.num_links * (1 + whole.num_links / whole.num_nodes) < COUNTING_WORK
        for t, network in self.replayed(np.linspace(0, self.t, TIMES + 1)[1:]):
            with_triangles = counting and ((len(rows) + 1) % COUNTED == 0 or t == self.t)
            row = metrics_row(network, tail_for_row(network), clustering(network) if with_triangles else None)
            rows.append(row | {"mean_links": (network.num_links - links_before) / (t - before)})
            before, links_before = t, network.num_links
        return rows
