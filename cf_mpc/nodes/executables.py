"""The entry points of the three nodes."""

from __future__ import annotations

import gc
import sys

from cf_mpc.errors import InputError
from cf_mpc.nodes.environment import NO_ROS, has_ros
from cf_mpc.nodes.process import Launcher, caught_signals


def terrain_sim() -> int:
    """Run the simulator."""
    return _run("terrain_sim")


def cf_mpc_controller() -> int:
    """Run the counterfactual controller."""
    return _run("cf_mpc_controller")


def lqr_baseline() -> int:
    """Run the LQR controller."""
    return _run("lqr_baseline")


def _run(executable: str) -> int:
    with caught_signals() as caught:
        launcher = Launcher()
        try:
            if not has_ros():
                raise InputError("rclpy", NO_ROS)
            # Imported here, so that Ctrl-C during the slow imports is caught too.
            from cf_mpc.nodes.launching.plan import NodeSpec
            from cf_mpc.nodes.runtime import Runtime

            if caught:
                return 0
            with Runtime(sys.argv) as runtime:
                runtime.start(NodeSpec(executable))
                gc.freeze()  # or each full collection would walk all that was imported, mid-drive
                while not caught and not launcher.is_gone():
                    runtime.spin_once()
        except InputError as error:
            print(f"{executable}: {error}", file=sys.stderr)
            return 2
    return 0
