"""The launch description. Only this file needs `launch` and `launch_ros`."""

from __future__ import annotations

import inspect
import subprocess
from collections.abc import Collection

from launch import LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    GroupAction,
    IncludeLaunchDescription,
    OpaqueFunction,
)
from launch.utilities import normalize_to_list_of_substitutions, perform_substitutions
from launch_ros.actions import Node

from cf_mpc.nodes.launching.arguments import ALL_ARGUMENTS, own_arguments
from cf_mpc.nodes.launching.plan import nodes_to_start


def launch_description() -> LaunchDescription:
    """Declare the arguments, and start the nodes that they call for."""
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in ALL_ARGUMENTS.items()
    ]
    # In a group, or these defaults would outrank those that an including file declares later.
    return LaunchDescription([GroupAction([*declarations, OpaqueFunction(function=_nodes)])])


def _nodes(context: LaunchContext) -> list[Node]:
    given = own_arguments(context.launch_configurations, _passed(context))
    prefix = None if context.launch_configurations.get("launch-prefix") else _deferring_ctrl_c()
    return [
        Node(
            package=spec.package,
            executable=spec.executable,
            namespace=spec.namespace or None,
            parameters=[spec.parameters] if spec.parameters else None,
            remappings=list(spec.remappings),
            arguments=list(spec.arguments),
            output="screen",
            exec_name=spec.executable,
            prefix=prefix if spec.package == "cf_mpc" else None,
        )
        for spec in nodes_to_start(given)
    ]


def _deferring_ctrl_c() -> str | None:
    """Return a prefix that holds SIGINT back until the node catches it, where `env` can do that.

    While Python itself starts, Ctrl-C would give a traceback.
    """
    prefix = "env --block-signal=INT"
    tried = subprocess.run(f"{prefix} true", shell=True, capture_output=True, check=False)
    return None if tried.returncode else prefix


def _passed(context: LaunchContext) -> Collection[str]:
    """Return the names that were passed to this file; the command line is an inclusion too.

    The context mixes them with the including file's own configurations. Only the action that
    includes this file tells them apart, and launch offers it nowhere but on the call stack.
    """
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        for value in frame.f_locals.values():
            if isinstance(value, IncludeLaunchDescription):
                names = (normalize_to_list_of_substitutions(k) for k, _ in value.launch_arguments)
                return [perform_substitutions(context, name) for name in names]
    return list(context.launch_configurations)
