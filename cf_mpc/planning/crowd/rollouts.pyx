# cython: boundscheck=False, wraparound=False
"""Rollouts: drives a sequence of inputs through the `Requirements`, prices it, and linearises it.

The body has no lag here, since it starts from where its lag would take it. An input is a complex
number: speed + i turn rate.
"""

import numpy as np

from libc.math cimport fabs, sqrt

from cf_mpc.kinematics.plane cimport (
    Point, bearing, cross, dot, facing, norm, scaled, seen_along, square, within, xy,
)

cdef enum:
    TURNING, ON_RAILS  # as `Freedom`
cdef enum:
    PEOPLE = 3  # the linear problem has limits for so many at each step, and then these two
    WALL = 3
    INPUT = 4
    MOST_STEPS = 32

cdef double NONE = -1e300  # the bend for nobody
cdef double NEAR = 0.3  # m from a requirement, within which the linear problem is told of it
cdef double SLOWEST = 0.5  # m/s that are added to the speed at which an encounter passes

cdef struct Stage:
    Point position, heading  # after the step
    Point way  # the direction of travel in it
    Point onward  # that in which the distance to go falls fastest
    Py_ssize_t place  # the nearest point of the route
    double length, behind, astray, askew, most_speed
    double heeded  # the share of their scales by which people still count
    double bends[WALL + 1]  # the worst people's, and the wall's, in units of their scales
    Point pushes[WALL + 1]  # how a shift of the position lessens each


cdef inline double priced(double error, double weight):
    """Return s² for the requirement error² <= s, or with a weight an LQR's square."""
    return error * error * (weight if weight else error * error)


cdef class Rollouts:
    """Prices ways as a planner would that has this `price` for a bend, and `q` if it is an LQR.

    Attributes:
        people_cost: The people's share of the latest cost.
    """

    cdef readonly double people_cost
    cdef Py_ssize_t steps, freedom
    cdef double price, q, step, lead, keep_right, middle, spacing, to_go
    cdef double speed, acceleration, turn_rate, turn_acceleration, cornering, radius, margin
    cdef double turning_radius, steering_rate  # of a car; the second is in curvature a second
    cdef double behind_scale, astray_scale, askew_scale, turn_scale, jerk_scale, wall_scale
    cdef double intimate, intruding, facing, tolerance, parked, extent, cell
    cdef Point first_input
    cdef const Point[::1] route, tangents, walls
    cdef const double[::1] most_speeds, wall_wishes, touching
    cdef const Point[:, ::1] places
    cdef const double[:, ::1] scales, berths
    cdef const int[:, ::1] grid
    cdef Stage stages[MOST_STEPS + 1]

    def __init__(self, requirements, double price, double q):
        r, limits = requirements, requirements.limits
        self.price, self.q, self.freedom, self.first_input = price, q, r.freedom, r.first_input
        self.step, self.steps, self.middle = r.step, len(r.scales), r.middle
        assert self.steps <= MOST_STEPS and len(r.route) >= 2
        self.speed, self.acceleration = limits.speed, limits.acceleration
        self.turn_rate, self.turn_acceleration = limits.turn_rate, limits.turn_acceleration
        self.cornering, self.radius, self.margin = limits.cornering, limits.radius, limits.margin
        if limits.steering:
            self.turning_radius = limits.steering.radius
            self.steering_rate = limits.steering.rate / limits.steering.wheelbase
        self.route, self.tangents, self.spacing = r.route, r.tangents, r.spacing
        self.most_speeds, self.wall_wishes, self.to_go = r.most_speeds, r.wall_wishes, r.to_go
        self.places, self.scales, self.touching = r.places, r.scales, r.touching
        self.berths = r.berths
        self.behind_scale, self.astray_scale, self.askew_scale = r.state_scales.tolist()
        self.turn_scale, self.jerk_scale, self.wall_scale = r.turn_scale, r.jerk_scale, r.wall_scale
        self.lead, self.keep_right, self.parked = r.lead, r.keep_right, r.parked
        self.intimate, self.intruding, self.facing = r.intimate, r.intruding, r.facing
        self.tolerance, self.stages[0].heeded = limits.tolerance, 1
        self.stages[0].position, self.stages[0].heading = r.start, r.heading
        self.locate(&self.stages[0], 0)

    def add_walls(self, walls, grid, double cell, double extent):
        """Keep clear of these from now on. The rest is as `wall_grid` has it."""
        self.walls, self.grid, self.cell, self.extent = walls, grid, cell, extent

    def cost(self, Point[::1] inputs):
        """Cut the inputs to the limits, and return the cost of the compromise that they make."""
        cdef double total = 0
        cdef Py_ssize_t t
        assert inputs.shape[0] == self.steps
        self.people_cost = 0
        for t in range(self.steps):
            total += self.advance(t, &inputs[0])
        return total

    def best_of(self, const double[:, ::1] manoeuvres, double bound):
        """Return the cost and the inputs of the cheapest manoeuvre, or None if not below `bound`.

        Each holds an angle from the route and a share of the speed for some steps, and then
        goes on along the route.
        """
        cdef Point inputs[MOST_STEPS]
        cdef Point aside
        cdef double total
        cdef Py_ssize_t k, t
        best = np.empty(self.steps, complex)
        cdef Point[::1] kept = best
        cdef bint found = False
        for k in range(manoeuvres.shape[0]):
            total, self.people_cost = 0, 0
            aside = facing(manoeuvres[k, 0])
            for t in range(self.steps):
                if t < manoeuvres[k, 2]:
                    inputs[t] = self.steered(&self.stages[t], aside, manoeuvres[k, 1])
                else:
                    inputs[t] = self.steered(&self.stages[t], 1, 1)
                total += self.advance(t, inputs)
                if total >= bound:
                    break
            else:
                bound, found = total, True
                for t in range(self.steps):
                    kept[t] = inputs[t]
        return bound, best if found else None

    def outcome(self):
        """Return the positions of the latest rollout, and each step's worst bend for a person."""
        cdef Py_ssize_t t
        return (
            np.array([self.stages[t].position for t in range(self.steps + 1)]),
            np.array([max(self.stages[t + 1].bends[0], 0) for t in range(self.steps)]),
        )

    def model(self, Point[::1] inputs):
        """Return A, B, the drift and x_ref along the latest rollout, which had these inputs.

        The states are how much further behind, astray and askew the body is than in it.
        """
        cdef Py_ssize_t n = self.steps, t, k
        result = np.zeros((n, 3, 3)), np.zeros((n, 3, 2)), np.zeros((n, 3)), np.zeros((n, 3))
        cdef double[:, :, ::1] A = result[0], B = result[1]
        cdef double[:, ::1] drift = result[2], x_ref = result[3]
        cdef Point into, turned, swing, first, second
        cdef Stage* stage
        for t in range(n):
            stage = &self.stages[t + 1]
            into = stage.onward.conjugate()
            turned = self.stages[t].onward * into
            first, second, swing = self.step * stage.way * into, 0, 0
            if self.freedom == TURNING:
                swing = 1j * first * inputs[t].real
                second, A[t, 2, 2], B[t, 2, 1] = swing * (self.step / 2), 1, self.step
            A[t, 0, 0], A[t, 0, 1], A[t, 0, 2] = turned.real, turned.imag, -swing.real
            A[t, 1, 0], A[t, 1, 1], A[t, 1, 2] = -turned.imag, turned.real, swing.imag
            B[t, 0, 0], B[t, 0, 1] = -first.real, -second.real
            B[t, 1, 0], B[t, 1, 1] = first.imag, second.imag
            for k in range(3):
                drift[t, k] = -B[t, k, 0] * inputs[t].real - B[t, k, 1] * inputs[t].imag
            x_ref[t, 0], x_ref[t, 1], x_ref[t, 2] = -stage.behind, -stage.astray, -stage.askew
        return result

    def limits(self, Point[::1] inputs):
        """Return likewise the limits' rows, their two bounds, and the most of each input."""
        cdef Py_ssize_t n = self.steps, t, k
        bounds = np.full((n, INPUT + 1), np.inf)
        result = np.zeros((n, INPUT + 1, 5)), -bounds, bounds, np.zeros((n, 2))
        cdef double[:, :, ::1] rows = result[0]
        cdef double[:, ::1] lower = result[1], upper = result[2], most = result[3]
        cdef Stage* stage
        for t in range(n):
            stage = &self.stages[t + 1]
            for k in range(WALL + 1):
                if stage.bends[k] > NONE:
                    rows[t, k, 0] = dot(stage.onward, stage.pushes[k])
                    rows[t, k, 1] = cross(stage.pushes[k], stage.onward)
                    upper[t, k] = -stage.bends[k]
            most[t, 0] = max(self.stages[t].most_speed, inputs[t].real)
            most[t, 1] = max(self.most_turn(inputs[t].real), fabs(inputs[t].imag))
        if self.freedom == TURNING:
            rows[0, INPUT, 4] = 1 / self.jerk_scale
            lower[0, INPUT] = upper[0, INPUT] = self.first_input.imag / self.jerk_scale
        return result

    cdef inline Point steered(self, Stage* stage, Point aside, double share):
        """Return the input that heads at an angle from the route, before the limits."""
        cdef Point wanted = stage.onward * aside
        cdef double speed = min(share * self.speed, stage.most_speed), error
        if self.freedom == ON_RAILS:
            return speed
        error = bearing(seen_along(wanted, stage.heading))
        if not self.turning_radius:
            speed *= within(1 + 1.5 * dot(stage.heading, wanted), 0, 1)
        return xy(speed, error / (1.5 * self.step))

    cdef inline double most_turn(self, double speed):
        cdef double most = min(self.turn_rate, self.cornering / (speed + 1e-9))
        return min(most, speed / self.turning_radius) if self.turning_radius else most

    cdef Point limited(
        self, Point wanted, Point last, double most_speed, double time
    ):
        """Return as much of an input as the limits allow, `time` after the last."""
        cdef double most = self.acceleration * time, speed, turn, curvature
        speed = within(within(wanted.real, 0, most_speed), last.real - most, last.real + most)
        if self.freedom == ON_RAILS:
            return speed
        most = self.most_turn(fabs(speed))
        turn = within(wanted.imag, -most, most)
        most = self.turn_acceleration * time
        turn = within(turn, last.imag - most, last.imag + most)
        if self.turning_radius:  # a car turns as its steering lets it, and not at rest
            most = self.steering_rate * time
            curvature = last.imag / last.real if last.real > 0.01 else turn / (speed + 1e-9)
            turn = within(turn, speed * (curvature - most), speed * (curvature + most))
            turn = within(turn, -speed / self.turning_radius, speed / self.turning_radius)
        return xy(speed, turn)

    cdef void move(self, Stage* before, Stage* after, Point held):
        cdef double speed = held.real, length
        cdef Point half
        cdef Py_ssize_t i
        if self.freedom == ON_RAILS:
            length = before.length + speed * self.step
            i = <Py_ssize_t>within(length / self.spacing, 0, self.route.shape[0] - 2)
            after.way = after.heading = self.tangents[i]
            after.position = self.route[i] + (length - i * self.spacing) * after.way
            return
        half = facing(held.imag * self.step / 2)
        after.way = before.heading * half
        after.heading = after.way * half
        after.position = before.position + speed * self.step * after.way

    cdef double advance(self, Py_ssize_t t, Point* inputs):
        """Cut an input to the limits, take its step, and return what that costs."""
        cdef Stage* before = &self.stages[t]
        cdef Stage* after = &self.stages[t + 1]
        cdef Point last = inputs[t - 1] if t else self.first_input
        cdef double cost = 0, people
        # An input is the mean over its step, so the first has had half the time to change.
        inputs[t] = self.limited(inputs[t], last, before.most_speed, self.step / (1 if t else 2))
        self.move(before, after, inputs[t])
        self.locate(after, before.place)
        after.heeded = before.heeded * (self.parked if after.behind < self.tolerance else 1)
        after.behind += self.lead - max(self.to_go - self.speed * self.step * (t + 1), 0)
        after.askew = 0
        if self.freedom == TURNING:
            after.askew = bearing(seen_along(after.heading, after.onward))
            cost = priced(inputs[t].imag / self.turn_scale, self.q > 0)
            if t == 0:
                cost += self.price * ((inputs[t].imag - last.imag) / self.jerk_scale) ** 2
        cost += priced(after.behind / self.behind_scale, self.q)
        cost += priced(after.astray / self.astray_scale, self.q)
        cost += priced(after.askew / self.askew_scale, self.q)
        people = self.price * self.people_bends(t, before, after)
        self.people_cost += people
        return cost + people + self.price * self.wall_bend(before, after)

    cdef void locate(self, Stage* stage, Py_ssize_t i):
        """Find the nearest point of the route, from the last one on, and what remains there."""
        cdef Py_ssize_t last = self.route.shape[0] - 1
        while i < last and dot(stage.position - self.route[i + 1], self.tangents[i]) >= 0:
            i += 1
        while i > 0 and dot(stage.position - self.route[i], self.tangents[i - 1]) < 0:
            i -= 1
        cdef Point offset = (stage.position - self.route[i]) * self.tangents[i].conjugate()
        stage.place, stage.length = i, i * self.spacing + offset.real
        # Beside a straight route, this leads to its end.
        cdef Point rest = (self.to_go - stage.length + 1e-9) - 1j * offset.imag
        stage.behind = norm(rest) + 1e-300
        stage.onward = self.tangents[min(i + 1, last)] * rest * (1 / stage.behind)
        stage.astray = (offset.imag + self.keep_right) * max(rest.real, 0) / stage.behind
        i = <Py_ssize_t>within((self.to_go - stage.behind) / self.spacing + 0.5, 0, last)
        stage.most_speed = self.most_speeds[i]

    cdef double people_bends(self, Py_ssize_t t, Stage* before, Stage* after):
        """Return the sum of the squared bends, each at the closest approach within the step."""
        cdef Point start = before.position + self.middle * before.heading, apart, closing
        cdef Point travel = after.position + self.middle * after.heading - start
        cdef double total = 0, distance, inside, slope, bend, reach, units, berth
        cdef Py_ssize_t person, k
        for k in range(PEOPLE):
            after.bends[k] = NONE
        for person in range(self.places.shape[1]):
            apart = start - self.places[t, person]
            closing = travel - self.places[t + 1, person] + self.places[t, person]
            berth = self.berths[t, person]
            reach = self.touching[person] + self.margin + berth + self.facing + NEAR
            if square(apart) > 2 * (reach * reach + square(closing)):
                continue
            # Nothing can be done about the very first moments.
            slope = within(-dot(apart, closing) / (square(closing) + 1e-12), 0 if t else 0.5, 1)
            apart = apart + scaled(closing, slope)
            if square(apart) > reach * reach:
                continue
            distance = norm(apart) + 1e-9
            if self.freedom == TURNING:  # it cannot back away from somebody whom it faces
                berth += self.facing * max(-dot(apart, after.way) / distance, 0.0)
            inside = self.touching[person] + self.margin - distance
            # What counts is the encounter, and a fast one is over in fewer steps.
            units = before.heeded * sqrt(norm(closing) / self.step + SLOWEST) / self.scales[t, person]
            slope = self.intruding if inside + self.intimate > 0 else 0
            bend = units * (inside + berth + slope * (inside + self.intimate))
            slope = units * (1 + slope)
            total += max(bend, 0) ** 2
            k = PEOPLE
            while k and bend > after.bends[k - 1]:
                k -= 1
                if k + 1 < PEOPLE:
                    after.bends[k + 1], after.pushes[k + 1] = after.bends[k], after.pushes[k]
            if k < PEOPLE:
                after.bends[k], after.pushes[k] = bend, scaled(apart, slope / distance)
        return total

    cdef double wall_bend(self, Stage* before, Stage* after):
        """Return the squared bend for the nearest obstacle, looked for once in each radius."""
        after.bends[WALL] = NONE
        if not self.cell:
            return 0
        cdef Point travel = after.position - before.position, place
        cdef Py_ssize_t looks = <Py_ssize_t>min(norm(travel) / self.radius + 1, 8), k, wall
        cdef double distance, bend
        for k in range(looks):
            place = after.position - travel * (<double>k / looks)
            if not (fabs(place.real) < self.extent and fabs(place.imag) < self.extent):
                continue
            wall = self.grid[
                <Py_ssize_t>((place.real + self.extent) / self.cell),
                <Py_ssize_t>((place.imag + self.extent) / self.cell),
            ]
            if wall >= 0:
                place = place - self.walls[wall]
                distance = norm(place) + 1e-9
                bend = (self.wall_wishes[after.place] - distance) / self.wall_scale
                if bend > after.bends[WALL]:
                    after.bends[WALL] = bend
                    after.pushes[WALL] = scaled(place, 1 / (distance * self.wall_scale))
        return max(after.bends[WALL], 0) ** 2
