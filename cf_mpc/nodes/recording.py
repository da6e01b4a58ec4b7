"""Running the launch's nodes in this process until every trip is over."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence

from cf_mpc.control.models import cart_state
from cf_mpc.nodes.catalogue import CONTROLLERS, SIMULATOR
from cf_mpc.nodes.environment import private_network
from cf_mpc.nodes.launching.plan import NodeSpec
from cf_mpc.nodes.process import caught_signals
from cf_mpc.nodes.runtime import Runtime
from cf_mpc.robot.supervisor import State, Supervisor
from cf_mpc.sim.closed_loop import MAX_STEPS, Run
from cf_mpc.sim.ground.terrains import Terrain

_PATIENCE = 30.0  # s without a step


class _Recorder:
    """Follows one supervisor. It looks after every callback, so it misses no step."""

    def __init__(self, supervisor: Supervisor, progress: Callable[[Run], None]) -> None:
        self._supervisor, self._progress = supervisor, progress
        self._deadline = time.monotonic() + _PATIENCE
        self.run = Run(supervisor.settings)

    @property
    def done(self) -> bool:
        return self.run.reached or bool(self.run.failure)

    def look(self) -> None:
        supervisor, run = self._supervisor, self.run
        if supervisor.state is State.ARRIVED:
            run.reached = True
            self._note_state()
        elif supervisor.trip is None or time.monotonic() > self._deadline:
            self.give_up(supervisor.reason)
        elif supervisor.step and supervisor.trip.steps > run.steps:
            if run.steps == MAX_STEPS and not run.settings.limited:
                self.give_up(f"not there after {MAX_STEPS} steps")
                return
            self._note_state()
            run.plans.append(supervisor.step)
            self._deadline = time.monotonic() + _PATIENCE
            self._progress(run)

    def give_up(self, reason: str) -> None:
        self.run.failure = reason
        self._note_state()

    def _note_state(self) -> None:
        if motion := self._supervisor.odometry.motion:
            self.run.states.append(cart_state(motion.position, motion.velocity))


def record_runs(
    specs: Sequence[NodeSpec], progress: Callable[[Run], None]
) -> tuple[list[Run], Terrain]:
    """Start the nodes, which talk over DDS, and return each controller's run and the terrain."""
    with caught_signals() as caught, private_network(), Runtime() as runtime:
        nodes = [(spec.executable, runtime.start(spec)) for spec in specs]
        recorders = [_Recorder(n.supervisor, progress) for name, n in nodes if name in CONTROLLERS]
        while under_way := [recorder for recorder in recorders if not recorder.done]:
            runtime.spin_once()
            for recorder in under_way:
                if caught:
                    recorder.give_up("interrupted")
                else:
                    recorder.look()
        terrain = dict(nodes)[SIMULATOR].simulator.scenario.terrain
        return [recorder.run for recorder in recorders], terrain
