"""Drive to a goal, in simulation or on a real robot. `--show-args` lists the arguments."""

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

from cf_mpc.nodes.launch_plan import ARGUMENTS, nodes_to_start


def _nodes(context: LaunchContext) -> list[Node]:
    given = {name: context.launch_configurations[name] for name in ARGUMENTS}
    return [
        Node(
            package=spec.package,
            executable=spec.executable,
            namespace=spec.namespace or None,
            parameters=[spec.parameters] if spec.parameters else None,
            remappings=list(spec.remappings),
            arguments=list(spec.arguments),
            output="screen",
        )
        for spec in nodes_to_start(given)
    ]


def generate_launch_description() -> LaunchDescription:
    """Declare the arguments, and start the nodes that they call for."""
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in ARGUMENTS.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=_nodes)])
