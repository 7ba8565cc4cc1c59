"""Choose between the agent path and the compiled one. Both give the same graph."""

import logging
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING

from streamnet._utils.dependencies import Dependencies
from streamnet._utils.errors import InputError, quote
from streamnet._utils.interrupts import Interrupts
from streamnet._utils.messages import option
from streamnet.engine.agent_path import AgentPath
from streamnet.engine.arrival import Arrival
from streamnet.engine.growth import Growth
from streamnet.scenario.agent import user_functions

if TYPE_CHECKING:
    from streamnet.engine.compiled.path import CompiledPath

log = logging.getLogger("streamnet")

ENGINES = ("auto", "compiled", "agents")


class PathSelector:
    def __init__(self, growth: Growth, asked: str, interrupts: Interrupts) -> None:
        if asked not in ENGINES:
            raise InputError(f"engine = {quote(asked)}: choose one of {', '.join(ENGINES)}.")
        self._growth = growth
        self.asked = asked
        self._compiled: CompiledPath | None = None
        self.agents = AgentPath(growth)
        self.taken: str | None = None
        self.mismatch: InputError | None = None  # set if compiled code has grown what Python would not have
        self._interrupts = interrupts
        self._adopt_decorated_helpers()

    def _adopt_decorated_helpers(self) -> None:
        if "numba" in sys.modules:  # or else there are none, and it need not be imported
            from streamnet.engine.compiled.helpers import adopt_decorated

            for function in user_functions(self._growth.schedule.agent, self._growth.strategy):
                adopt_decorated(Dependencies(function))

    def choose(self) -> str:
        """Settle `taken` as "compiled" or "agents". This may compile."""
        if self.taken is None:
            self._adopt_decorated_helpers()  # one may have been defined again since
            reason = "" if self.asked == "agents" else self._try_compiled()
            if reason and self.asked == "compiled":
                raise InputError(f'engine = "compiled": {reason}. Use "auto" or "agents".')
            if reason:
                log.log(logging.INFO if self.agents.hooks else logging.WARNING, f"Taking the agent path: {reason}.")
            self.taken = "compiled" if self._compiled else "agents"
        return self.taken

    def _try_compiled(self) -> str:
        """Set the compiled path up, or say why not."""
        if self.agents.hooks:
            return "a hook needs Python at every arrival"
        from streamnet._jit.compiler import ENABLED
        from streamnet.engine.compiled import helpers, path

        if not ENABLED and self.asked == "auto":
            return "numba is switched off"
        try:
            self._compiled = path.CompiledPath(self._growth)
        except helpers.NotCompilable as reason:
            return f"{self._growth.code} needs Python: {reason}"
        return ""

    def add_hook(self, hook: Callable[[Arrival], object]) -> None:
        if self.asked == "compiled":
            raise InputError('engine = "compiled": a hook needs Python at every arrival. Use "auto" or "agents".')
        self.agents.hooks.append(hook)
        self._compiled = self.taken = None

    def advance(self, until: int) -> None:
        """Take one step of growth on the chosen path, which ends by `until`."""
        if self.mismatch:
            raise self.mismatch
        if (compiled := self._compiled) is None:
            self.agents.advance(until)
        elif reason := compiled.advance(until):
            self._compiled, self.taken = None, "agents"
            self._adopt_decorated_helpers()
            log.warning(f"Taking the agent path: {self._growth.code} {reason}.")
            if compiled.differed:
                self._check_all_since(compiled.first_node)

    def _check_all_since(self, first: int) -> None:
        """Only a sample of the earlier arrivals was checked, and the code is now known to differ."""
        growth = self._growth
        if growth.store.nodes - first > 100_000:
            log.warning(f"Checking the {growth.store.nodes - first:,} compiled arrivals before it in Python.")
        with self._interrupts.allowed():
            t = growth.replay.first_difference(growth.store, range(first, growth.store.nodes))
        if t is not None:
            self.mismatch = InputError(
                f"Compiled, {growth.code} chose other links than Python does, first at t = {t}, so the network from "
                "there on is not its own. In compiled code, integers wrap at 64 bits and 2 ** -1 is 0. "
                f"Use floats there, or run it again with {option('engine', 'agents')}."
            )
            raise self.mismatch
