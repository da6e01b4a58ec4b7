"""Drive to a goal, in simulation or on a real robot. `--show-args` lists the arguments."""

from launch import LaunchDescription

from cf_mpc.nodes.launching.description import launch_description


def generate_launch_description() -> LaunchDescription:
    """Declare the arguments, and start the nodes that they call for."""
    return launch_description()
