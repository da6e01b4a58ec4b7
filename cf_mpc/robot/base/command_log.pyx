"""Command log: the commands that were sent, from which follows where the base must be by now."""

from libc.math cimport expm1

from cf_mpc.kinematics.plane cimport Point, facing, scaled, xy

from cf_mpc.robot.base.commands import Command, Displacement

cdef double KEPT = 6.0  # s of commands

cdef struct Run:
    Point velocity, moved  # after a stretch of time, and in it
    double turn_rate, turned


cdef class _Entry:
    """A command, with the velocities that those before it have built up."""

    cdef double time, turn_aim, turn_rate
    cdef Point aim, velocity

    cdef Run run(self, Point velocity, double turn_rate, double time, double lag, double turn_lag):
        """Return what following this command for some time makes of a motion."""
        cdef double closed = -expm1(-time / lag), turn_closed = -expm1(-time / turn_lag)
        cdef Point gap = self.aim - velocity
        cdef double turn_gap = self.turn_aim - turn_rate
        return Run(
            velocity + scaled(gap, closed),
            scaled(self.aim, time) - scaled(gap, lag * closed),
            turn_rate + turn_closed * turn_gap,
            self.turn_aim * time - turn_gap * turn_lag * turn_closed,
        )


cdef class CommandLog:
    """Each command holds until the next. Before the first, the base stood.

    Attributes:
        latest: The command in force.
    """

    cdef readonly object latest
    cdef list entries

    def __init__(self):
        cdef _Entry first = _Entry()
        first.time, self.entries, self.latest = -1e18, [first], Command()

    def add(self, double now, command, model):
        """Note a command."""
        cdef _Entry last = self.entries[-1], entry = _Entry()
        cdef Run run = last.run(
            last.velocity, last.turn_rate, now - last.time, model.lag, model.turn_lag
        )
        entry.time, entry.velocity, entry.turn_rate = now, run.velocity, run.turn_rate
        entry.aim, entry.turn_aim = self.latest = command
        self.entries.append(entry)
        while (<_Entry>self.entries[1]).time < now - KEPT:
            del self.entries[0]

    def run(self, double start, double end, model):
        """Return the motion that the commands between two times give, the delay aside."""
        cdef double lag = model.lag, turn_lag = model.turn_lag
        cdef double gain = model.gain, turn_gain = model.turn_gain, turn = 0, until, held
        cdef Py_ssize_t i, last = len(self.entries) - 1
        while last and self.time_of(last) > end:
            last -= 1
        cdef Py_ssize_t first = last
        while first and self.time_of(first) > start:
            first -= 1
        cdef _Entry entry = self.entries[first]
        cdef Run run = entry.run(
            entry.velocity, entry.turn_rate, max(start - entry.time, 0.0), lag, turn_lag
        )
        cdef Point offset = 0, travel = 0
        for i in range(first, last + 1):
            entry, until = self.entries[i], self.time_of(i + 1) if i < last else end
            held = until - max(entry.time, start)
            run = entry.run(run.velocity, run.turn_rate, held, lag, turn_lag)
            offset += run.moved * facing(turn + turn_gain * run.turned / 2)
            travel, turn = travel + run.moved, turn + turn_gain * run.turned
        offset = scaled(offset, gain) + scaled(xy(1, 0) - facing(turn), model.pivot)
        velocities = scaled(run.velocity, gain), turn_gain * run.turn_rate
        return Displacement(offset, turn, scaled(travel, gain), *velocities)

    cdef inline double time_of(self, Py_ssize_t i):
        return (<_Entry>self.entries[i]).time
