import importlib
import runpy

import pytest

import cf_mpc.robot
from cf_mpc.sim.simulated_trip import SimulatedTrip


@pytest.mark.parametrize(
    ("module", "name"),
    [
        ("navigation.geometry", "Pose"),
        ("navigation.scan", "Scan"),
        ("robot.commands", "Command"),
        ("robot.drives", "Command"),
        ("robot.odometry", "Reading"),
        ("robot.settings", "CounterfactualSettings"),
        ("robot.settings", "LqrSettings"),
        ("robot.supervisor", "State"),
        ("robot.supervisor", "Supervisor"),
    ],
)
def test_a_released_import_path_gives_the_public_class(module, name):
    assert getattr(importlib.import_module(f"cf_mpc.{module}"), name) is getattr(cf_mpc.robot, name)


def test_a_class_that_was_renamed_keeps_its_released_name():
    from cf_mpc.sim.course import Course

    assert Course is SimulatedTrip


def test_the_nodes_keep_their_released_paths(ros):
    from cf_mpc.nodes.controller import ControllerNode
    from cf_mpc.nodes.terrain_sim import TerrainSimNode

    assert (ControllerNode.__name__, TerrainSimNode.__name__) == (
        "ControllerNode",
        "TerrainSimNode",
    )


@pytest.mark.parametrize(
    "line", ["import cf_mpc.navigation.nothing", "from cf_mpc.navigation.scan import Nothing"]
)
def test_what_never_was_is_still_an_error(line):
    with pytest.raises(ImportError):
        exec(line)


def test_the_example_drives_round_its_post_without_ros(root):
    result = runpy.run_path(str(root / "examples/without_ros.py"))
    assert abs(result["position"] - 4) < 0.1
    assert result["least_gap"] > 0.09


def test_a_subclass_that_overrides_the_released_cart_pilot_still_drives():
    from cf_mpc.robot import CounterfactualSettings, LqrSettings
    from cf_mpc.sim.settings import SimulatorSettings

    class Borrowed(CounterfactualSettings):
        def cart_pilot(self):
            return LqrSettings().cart_pilot()

    own, borrowed, lqr = (
        SimulatedTrip(kind(goal=(0, 0)), SimulatorSettings()).run(60).time
        for kind in (CounterfactualSettings, Borrowed, LqrSettings)
    )
    assert own < borrowed == lqr
