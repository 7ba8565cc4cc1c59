"""Hold a network together with what is known of its run, for drawing."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from streamnet._utils.errors import InputError
from streamnet.engine.replay import Replay
from streamnet.measures.clustering import clustering
from streamnet.measures.link_statistics import links_made_by
from streamnet.measures.metrics import Row, metrics_row, tail_for_row
from streamnet.model.network import Network, has_times
from streamnet.scenario.schedule import Schedule
from streamnet.scenario.start import Start
from streamnet.theory.laws import predict_at
from streamnet.theory.prediction import Prediction

TIMELINE_POINTS = 40
CLUSTERING_EVERY = 4  # C is measured at one in so many of those points
MAX_CLUSTERING_WORK = 3e8  # and only if the links times the mean of m stay below this


@dataclass
class RunData:
    network: Network
    rows: list[Row] = field(default_factory=list)  # its recorded metrics, if it has any
    description: str = ""
    stored_schedule: Schedule | None = None  # its rule as far as a folder holds it, if the network cannot be replayed

    @property
    def t(self) -> int:
        return self.network.num_nodes - self.network.start_nodes

    @property
    def schedule(self) -> Schedule | None:
        return self.network.replay.schedule if isinstance(self.network.replay, Replay) else self.stored_schedule

    def prediction(self, nodes: int, kmax: int) -> Prediction | None:
        """Predict the degrees at one of the run's sizes. Return None unless its rule is known to be redirection."""
        network, replay = self.network, self.network.replay
        if not (isinstance(replay, Replay) and replay.is_redirection):
            return None
        start = Start(None, network.start_nodes, given=network.at(network.start_nodes))
        return predict_at(replay.schedule, start, nodes - network.start_nodes, kmax=kmax, tolerance=1e-6)

    def check_times(self) -> None:
        if not (has_times(self.network) and self.t):
            raise InputError(
                "This network has no times to draw against. Give a run, or a history from sn.read(..., times=...)."
            )

    def replay_at(self, times: np.ndarray) -> Iterator[tuple[int, Network]]:
        """Yield the network at each of these times. It is one growing object, so each link is counted only once."""
        self.check_times()
        network = Network(self.network.store.prefix(self.network.num_nodes), start_nodes=self.network.start_nodes)
        for t in np.unique(np.clip(np.round(times), 1, self.t)).astype(int).tolist():
            network.store.nodes = network.start_nodes + t
            yield t, network

    @functools.cached_property
    def timeline_rows(self) -> list[Row]:
        """Measure at evenly spaced times. A run's own rows are mostly early, and lack the tail fit's error."""
        rows: list[Row] = []
        whole, t_before, own_before, later_before = self.network, 0, links_made_by(self.network, 0), 0
        affordable = whole.num_links * (1 + whole.num_links / whole.num_nodes) < MAX_CLUSTERING_WORK
        for t, network in self.replay_at(np.linspace(0, self.t, TIMELINE_POINTS + 1)[1:]):
            with_triangles = affordable and ((len(rows) + 1) % CLUSTERING_EVERY == 0 or t == self.t)
            row = metrics_row(network, tail_for_row(network), clustering(network) if with_triangles else None)
            del row["clipped"], row["forced"]  # the replayed network has only their final counts
            own, later = network.store.own_links, network.store.later_links
            row["mean_links"] = (own - own_before) / (t - t_before)
            if whole.store.later_links:
                row["later"] = (later - later_before) / (t - t_before)
            rows.append(row)
            t_before, own_before, later_before = t, own, later
        return rows
