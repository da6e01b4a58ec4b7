"""A ROS context with an executor, which winds its nodes down when it is left."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter

from cf_mpc.errors import InputError
from cf_mpc.nodes.catalogue import SIMULATOR
from cf_mpc.nodes.configured import ConfiguredNode
from cf_mpc.nodes.controller.node import ControllerNode
from cf_mpc.nodes.launching.plan import NodeSpec
from cf_mpc.nodes.simulator.node import TerrainSimNode


class Runtime:
    """A context manager. `arguments` is a command line with `--ros-args`."""

    def __init__(self, arguments: Sequence[str] = ()) -> None:
        self.context = rclpy.Context()
        try:
            rclpy.init(args=list(arguments), context=self.context)
        except RuntimeError as error:
            cause = re.sub(r",? at \S+:\d+", "", str(error))
            if "same type" in cause:
                cause += "; write every number of a list with a decimal point"
            raise InputError("ROS arguments", cause) from None
        self._files = [file for flag, file in pairwise(arguments) if flag == "--params-file"]
        self.executor = SingleThreadedExecutor(context=self.context)
        self._nodes: list[ConfiguredNode[Any]] = []

    def __enter__(self) -> Runtime:
        return self

    def __exit__(self, *_error: object) -> None:
        try:
            for node in self._nodes:
                node.wind_down(self.spin_once)
        finally:
            self.executor.shutdown()
            for node in self._nodes:
                node.destroy_node()
            self.context.try_shutdown()

    def start(self, spec: NodeSpec) -> Any:
        """Make one of the package's nodes, and return it."""
        rules = [word for old, new in spec.remappings for word in ("-r", f"{old}:={new}")]
        options = {
            "context": self.context,
            "namespace": spec.namespace or None,
            "files": self._files,
            "cli_args": ["--ros-args", *rules],
            "parameter_overrides": [Parameter(k, value=v) for k, v in spec.parameters.items()],
        }
        is_simulator = spec.executable == SIMULATOR
        node = (
            TerrainSimNode(**options)
            if is_simulator
            else ControllerNode(spec.executable, **options)
        )
        self._nodes.append(node)
        self.executor.add_node(node)
        return node

    def spin_once(self) -> None:
        """Run one callback, or return soon so that signals are noticed."""
        self.executor.spin_once(timeout_sec=0.05)
