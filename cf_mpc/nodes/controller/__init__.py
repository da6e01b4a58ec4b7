"""The controller's node: its topics, services, actions and reports."""

from cf_mpc.moved import moved_name


def __getattr__(name: str) -> object:
    """Give `ControllerNode`, which release a9bd227 had here, without importing ROS sooner."""
    if name != "ControllerNode":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return moved_name(__name__, name)
