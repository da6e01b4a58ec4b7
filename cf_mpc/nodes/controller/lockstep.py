"""A controller's side of lockstep: it answers each of the simulator's states once."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from nav_msgs.msg import Odometry
from std_msgs.msg import Float64

from cf_mpc.nodes import messages
from cf_mpc.nodes.controller.commander import Commander
from cf_mpc.robot.base.commands import Command
from cf_mpc.robot.supervisor import Supervisor


class Lockstep:
    """Pairs each state with its friction, and answers with the state's stamp.

    Friction has no stamp. The simulator sends exactly one for each state, so an unused one
    belongs to the unanswered state, whichever of the two came first.

    Attributes:
        now: The stamp of the latest state that was answered, which is the supervisor's time.
    """

    def __init__(
        self, node: Any, supervisor: Supervisor, commander: Commander, done: Callable[[], None]
    ) -> None:
        self._supervisor, self._commander, self._done = supervisor, commander, done
        self._odometry: Odometry | None = None
        self._friction: float | None = None
        self._answered: int | None = None
        self.now = 0.0
        node.create_subscription(Odometry, node.topic("odom"), self._on_odometry, messages.LATCHED)
        node.create_subscription(Float64, "friction", self._on_friction, messages.LATCHED)

    def _on_odometry(self, message: Odometry) -> None:
        self._odometry = message
        self._answer()

    def _on_friction(self, message: Float64) -> None:
        self._friction = message.data
        self._answer()

    def _answer(self) -> None:
        odometry, friction, supervisor = self._odometry, self._friction, self._supervisor
        if odometry is None or friction is None or messages.stamp_of(odometry) == self._answered:
            return
        if self._commander.may_send():  # else the simulator repeats its state
            self._answered, self._friction = messages.stamp_of(odometry), None
            reading = messages.reading_of(odometry)
            self.now = reading.stamp
            supervisor.friction.receive(self.now, friction)
            supervisor.receive_odometry(self.now, reading)
            self._commander.follow(odometry)
            self._commander.answer(supervisor.tick(self.now) or Command(), self._answered)
        self._done()
