"""Carry out `fit`: search for each agent's values, grow the result with fresh seeds, and rank the agents."""

import logging
import math
import time
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from streamnet._utils.errors import InputError
from streamnet._utils.floats import default_float_errors
from streamnet._utils.formatting import format_duration, format_number
from streamnet._utils.interrupts import Interrupts
from streamnet._utils.messages import WarningNote, option
from streamnet.fitting.history import MeasuredHistory
from streamnet.fitting.moments import Measured
from streamnet.fitting.result import Fit, Ranking, fit_verdict
from streamnet.fitting.search import ROUNDS, Search, trials_per_round
from streamnet.fitting.space import SearchSpace
from streamnet.fitting.trials import MAX_LINKS_FACTOR, Trial, run_trials
from streamnet.measures.comparing import SummaryPair, compare_summaries
from streamnet.model.network import Network
from streamnet.scenario.regrowth import regrowing_scenario
from streamnet.scenario.schema import Scenario
from streamnet.workers.interface import Workers
from streamnet.workers.selection import select_workers

log = logging.getLogger("streamnet")

REPLAYS = 5  # growths of the fitted rule, with seeds that the search did not use
HOPELESS_ROUNDS = 3  # in which nothing grew, after which an agent is given up
AT_BOUND, WIDE_ERROR = 0.005, 0.1  # as shares of a key's range
BYTES_PER_LINK = 20  # of a trial, while its triangles are counted
SECONDS_PER_LINK, LONG_SECONDS = 1.5e-6, 300  # a rough cost of a trial, and a total that deserves a warning
PATIENCE_SECONDS, PATIENCE_PER_LINK = 60, 2e-3  # enough for a trial that reaches its limit of calls in plain Python


class Attempt(NamedTuple):
    """A trial that grew."""

    distance: float
    seed: int
    point: np.ndarray
    measured: Measured


class AgentFitter:
    """The fit of one agent. Its result does not depend on the other agents, or on the order in which trials end."""

    def __init__(self, data: MeasuredHistory, space: SearchSpace, seed: int) -> None:
        self.space, self._data = space, data
        random = np.random.default_rng(seed)
        self._first_seed = int(random.integers(2**32, 2**40))  # the replays take the first seeds, and trials the rest
        self._search = Search(space.defaults(), random)
        self.rounds = ROUNDS if space.dimensions else 0
        self.growths = self.rounds * trials_per_round(space.dimensions) + REPLAYS
        self._best: Attempt | None = None
        self._failures: dict[int, str] = {}  # by seed
        network = data.network
        self._arrivals = network.num_nodes - network.start_nodes - data.since
        has_later_links = bool(network.store.later_links)
        self._counts = ["links"] if space.reads("m") else []
        self._counts += ["later"] if has_later_links and space.reads("later") else []
        self._base = regrowing_scenario(
            network,
            space.rule(self._search.centre, self._arrivals),
            last_period=2 * self._arrivals // 3,
            counts=self._counts,
            since=data.since,
            description=f"{space.name}, fitted to a history",
        )

    def _scenario(self, point: np.ndarray, seed: int) -> Scenario:
        rule = self.space.rule(point, self._arrivals) | {key: getattr(self._base.rule, key) for key in self._counts}
        keys: dict[str, Any] = dict(self._base) | {"seed": seed, "rule": rule}
        return Scenario(**keys)

    def _distance(self, *grown: Measured) -> float:
        return float(np.sum((np.mean([each.moments for each in grown], axis=0) - self._data.measured.moments) ** 2))

    def run(self, pool: Workers, interrupts: Interrupts, patience: float) -> Fit | None:
        """Return the fit, or None if no trial grew."""

        def attempt(points: np.ndarray, first_seed: int) -> list[Attempt]:
            calculator, links, grown = self._data.calculator, self._data.network.num_links, []
            trials = [Trial(self._scenario(at, seed), calculator, links) for seed, at in enumerate(points, first_seed)]
            for index, result in run_trials(pool, trials, interrupts, patience):
                if isinstance(result, str):
                    self._failures[first_seed + index] = result
                else:
                    grown.append(Attempt(self._distance(result), first_seed + index, points[index], result))
                    self._best = min(self._best or grown[-1], grown[-1])
            return sorted(grown, key=lambda each: each.seed)

        for done in range(self.rounds):
            began, points = time.monotonic(), self._search.propose()
            grown = attempt(points, self._first_seed + REPLAYS + done * len(points))
            if self._best is None and done + 1 == HOPELESS_ROUNDS:
                return None
            differences = [each.measured.moments - self._data.measured.moments for each in grown]
            self._search.update(np.array([each.point for each in grown]), np.array(differences))
            best = format_number(self._best and self._best.distance, 3)
            progress = f"{self.space.name}: round {done + 1} of {self.rounds}, least distance {best}"
            if done:  # the first round also starts the workers and compiles
                rounds_left = self.rounds - done - 1 + REPLAYS / len(points)
                progress += f", about {format_duration((time.monotonic() - began) * rounds_left)} left"
            log.info(f"{progress}.")
        if replays := attempt(np.tile(self._search.centre, (REPLAYS, 1)), self._first_seed):
            return self._result(replays, *self._search.errors())
        return self.best_so_far("Nothing grew at the values where the search ended")

    def first_failure(self) -> str:
        return self._failures[min(self._failures)].rstrip(".")

    def best_so_far(self, reason: str) -> Fit | None:
        if self._best is None:
            return None
        warning = WarningNote(f"{reason}. This is the best single trial: it has no errors, and its figures flatter it.")
        log.warning(warning)
        return self._result([self._best], np.full(self.space.dimensions, math.inf), 1, warning)

    def _result(self, grown: list[Attempt], errors: np.ndarray, widening: float, *warnings: str) -> Fit:
        space, data, first = self.space, self._data, grown[0]
        shares, share_errors = space.by_key(first.point), space.by_key(errors)
        doubts = {key: list(map(_doubt, shares[key], share_errors[key])) for key in shares}
        real = data.measured.summary
        replay = compare_summaries(real, *(each.measured.summary for each in grown))
        return Fit(
            agent=space.name,
            nodes=data.network.num_nodes,
            links=data.network.num_links,
            values={key: space.free[key].rounded(share) for key, share in shares.items()},
            errors={key: space.free[key].errors(share, share_errors[key]) for key, share in shares.items()},
            undetermined=[key for key, reasons in doubts.items() if any(reasons)],
            distance=self._distance(*(each.measured for each in grown)),
            replay=replay,
            verdict=fit_verdict(space.name, replay, data.network.num_nodes, data.calculator.fits_in_degrees),
            notes=(*warnings, *data.notes, *self._notes(widening)),
            scenario=self._scenario(first.point, first.seed),
            _doubts=doubts,
            _pair=SummaryPair(real, first.measured.summary),
        )

    def _notes(self, widening: float) -> list[str]:
        notes: list[str] = []
        if self._data.network.store.later_links and "later" not in self._counts:
            notes.append(WarningNote(f"The data have later links, and {self.space.name} does not read me.later."))
        if self._failures:
            notes.append(f"Trials given up: {len(self._failures):,}. The first: {self.first_failure()}.")
        if widening > 1:
            notes.append(
                f"The data differ from {self.space.name} by more than chance, so it is probably not their true rule. "
                f"The errors are widened {widening:.2g} times for that, and are only a guide."
            )
        return notes


def _doubt(share: float, error: float) -> str:
    """Say why a value is undetermined, if it is."""
    if min(share, 1 - share) < AT_BOUND:
        return "undetermined: at a bound"
    return "undetermined" if error > WIDE_ERROR else ""


def _announce(fitters: list[AgentFitter], network: Network) -> None:
    growths = sum(fitter.growths for fitter in fitters)
    seconds = growths * (network.num_nodes + network.num_links) * SECONDS_PER_LINK
    plan = f"The fit grows {growths:,} networks of {network.num_nodes:,} nodes"
    if seconds > LONG_SECONDS:
        log.warning(f"{plan}. That takes roughly {format_duration(seconds)}, divided by the number of workers.")
    else:
        log.info(f"{plan}.")


@default_float_errors
def fit_agents(
    data: MeasuredHistory, spaces: list[SearchSpace], seed: int, workers: int | None, scheduler: str | None
) -> Ranking:
    """Fit each agent. Ctrl-C ends the search, and leaves the fits so far."""
    network, interrupts = data.network, Interrupts()
    pool = select_workers(workers, scheduler, MAX_LINKS_FACTOR * BYTES_PER_LINK * network.num_links, interrupts)
    fitters = [AgentFitter(data, space, seed) for space in spaces]
    _announce(fitters, network)
    # A cluster may queue the trials for any length of time.
    patience = math.inf if scheduler else PATIENCE_SECONDS + PATIENCE_PER_LINK * network.num_links
    ended: list[Fit | None] = []
    try:
        with interrupts.held(), pool:
            for fitter in fitters:
                ended.append(fitter.run(pool, interrupts, patience))
    except KeyboardInterrupt:
        unfinished = [fitter.best_so_far("The search was interrupted") for fitter in fitters[len(ended) :]]
        if not any(ended + unfinished):
            raise
        if not all(unfinished):
            log.warning("The search was interrupted. The agents that it had not reached are left out.")
        return Ranking(replace(fit, _interrupted=True) for fit in ended + unfinished if fit)
    for fitter, fit in zip(fitters, ended, strict=True):
        if fit is None:
            problem = f"No trial of {fitter.space.name} grew a network. The first: {fitter.first_failure()}."
            if not any(ended):
                raise InputError(f"{problem} Mend the agent, or narrow its ranges with {option('free')}.")
            log.warning(f"{problem} It is left out.")
    return Ranking(filter(None, ended))
