"""The supervisor under random goals, stops, odometry faults and jumps of the clock."""

import cmath
import math

from hypothesis import given, settings
from hypothesis import strategies as st
from rehearsal import TICK, ZERO, base

from cf_mpc.sim.ground.shapes import Disc

FAULTS = {
    "none": lambda r: r,
    "silent": lambda r: None,
    "nan": lambda r: r._replace(position=complex(math.nan)),
    "infinite twist": lambda r: r._replace(twist=complex(math.inf)),
    "huge twist": lambda r: r._replace(twist=9e5 + 0j),
    "zero quaternion": lambda r: r._replace(quaternion=(0, 0, 0, 0)),
    "frozen": lambda r: r._replace(position=0j, quaternion=(0, 0, 0, 1)),
    "jump": lambda r: r._replace(position=r.position + 1e7),
    "frame": lambda r: r._replace(frame="map"),
    "no stamp": lambda r: r._replace(stamp=0.0),
    "reversed stamps": lambda r: r._replace(stamp=-r.stamp),
}
GOALS = [3 + 0j, -2 + 2j, 0j, 9e8 + 0j, complex(math.nan)]
EVENTS = st.one_of(
    st.tuples(st.just("goal"), st.sampled_from(GOALS)),
    st.tuples(st.just("stream"), st.sampled_from(GOALS)),
    st.tuples(st.just("stop"), st.none()),
    st.tuples(st.just("fault"), st.sampled_from(list(FAULTS))),
    st.tuples(st.just("clock"), st.sampled_from([-100, -0.5, 0.3, 4, 1e6])),
)


class Shifted:
    """The supervisor on a clock of its own, which can jump while the simulator's runs on."""

    def __init__(self, supervisor):
        self.real, self.shift = supervisor, 1000.0

    def __getattr__(self, name):
        method = getattr(self.real, name)
        if name in ("tick", "receive_odometry", "receive_scan"):
            return lambda now, *rest: method(now + self.shift, *rest)
        return method


@settings(max_examples=100)
@given(
    st.sampled_from(["differential", "holonomic", "acceleration"]),
    st.booleans(),
    st.lists(st.tuples(EVENTS, st.integers(1, 25)), min_size=6, max_size=14),
)
def test_commands_keep_the_limits_and_a_stop_holds_until_it_is_rightly_lifted(
    drive, scanning, events
):
    told = {"max_speed": 0.5, "max_acceleration": 0.5, "robot_radius": 0.3 if scanning else None}
    trip = base(drive, {"shapes": [Disc(1.5, 0.2)], "scan_beams": 90}, None, **told)
    clock = trip.supervisor = Shifted(trip.supervisor)
    stream, stopped, before = None, False, ZERO
    for (kind, value), ticks in events:
        if kind in ("goal", "stream"):
            # These alone may lift a stop. By its third message, a stream is known for one.
            stream = value if kind == "stream" else None
            for _ in range(3 if kind == "stream" else 1):
                clock.receive_goal(value, "")
            stopped &= clock.trip is None
        elif kind == "stop":
            clock.stop("asked")
            stopped = True
        elif kind == "fault":
            trip.tamper = FAULTS[value]
        else:
            clock.shift += value
        for _ in range(ticks):
            if stream is not None:
                clock.receive_goal(stream, "")
            command = trip.tick()
            stopped |= clock.trip is None
            if command is None:
                assert drive == "acceleration" or before == ZERO
                continue
            assert cmath.isfinite(command.linear)
            assert abs(command.linear) <= 0.5 + 1e-12
            assert abs(command.turn_rate) <= 1
            if drive == "acceleration":
                motion = clock.odometry.motion
                assert not (
                    stopped and motion and (command.linear * motion.velocity.conjugate()).real > 0
                )
            else:
                assert abs(command.linear) <= abs(before.linear) + 0.5 * TICK + 1e-9
                assert command == ZERO or not stopped
            before = command
