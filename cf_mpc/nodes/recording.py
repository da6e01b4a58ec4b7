"""Running the launch's nodes in this process until every trip is over."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence

from cf_mpc.nodes.catalogue import CONTROLLERS, SIMULATOR
from cf_mpc.nodes.environment import private_network
from cf_mpc.nodes.launching.plan import NodeSpec
from cf_mpc.nodes.process import caught_signals
from cf_mpc.nodes.runtime import Runtime
from cf_mpc.robot.supervisor import Supervisor
from cf_mpc.sim.closed_loop import Run
from cf_mpc.sim.logbook import Logbook
from cf_mpc.sim.simulator import Simulator

_PATIENCE = 30.0  # s without a step


class _Recorder(Logbook):
    """Follows one lane. It looks after every callback, so it misses no step."""

    def __init__(self, supervisor: Supervisor, simulator: Simulator) -> None:
        super().__init__(supervisor, simulator)
        self._start = self._last_step = time.monotonic()

    @property
    def done(self) -> bool:
        return self.account.reached or bool(self.account.failure)

    def look(self, progress: Callable[[Run], None]) -> None:
        now, account = time.monotonic(), self.account
        if not account.steps:  # the clock runs from the first step, and not through discovery
            self._start = now
        overdue = account.overdue and not account.settings.limited
        if overdue and self.supervisor.trip and self.supervisor.trip.steps > account.steps:
            self.close(f"not there after {account.steps} steps")
            return
        if self.note(now - self._start):
            self._last_step = now
            progress(account)
        if outcome := self.outcome():
            self.close(outcome)
        elif self.supervisor.trip is None or now > self._last_step + _PATIENCE:
            self.close("stopped")


def record_runs(specs: Sequence[NodeSpec], progress: Callable[[Run], None]) -> list[Logbook]:
    """Start the nodes, which talk over DDS, and return what each controller did."""
    with caught_signals() as caught, private_network(), Runtime() as runtime:
        nodes = {(spec.namespace, spec.executable): runtime.start(spec) for spec in specs}
        recorders = [
            _Recorder(node.supervisor, nodes[lane, SIMULATOR].simulator)
            for (lane, name), node in nodes.items()
            if name in CONTROLLERS
        ]
        while under_way := [recorder for recorder in recorders if not recorder.done]:
            runtime.spin_once()
            for recorder in under_way:
                if caught:
                    recorder.close("interrupted")
                else:
                    recorder.look(progress)
        return list(recorders)
