# cython: boundscheck=False, wraparound=False
"""Rollouts: drives a sequence of inputs through the `Requirements`, prices it, and linearises it.

The body has no lag here, since it starts from where its lag would take it. An input is a complex
number: speed + i turn rate, or the velocity itself for a body that moves sideways.
"""

import numpy as np

from libc.math cimport atan2, cos, fabs, fmax, fmin, sin, sqrt

cdef enum:
    TURNING, SIDEWAYS, ON_RAILS  # as `Freedom`
    PEOPLE = 3  # requirements at each step of the linear problem; one more is the wall's
    MOST_STEPS = 32

cdef struct Stage:
    double complex position, heading  # after the step
    double complex way  # the direction of travel in it
    double complex onward  # in which the distance to go falls fastest
    double behind, astray, askew, most_speed, wall_wish
    Py_ssize_t place  # the nearest point of the route
    double length  # along the route
    double bends[PEOPLE + 1]  # the worst first, in units of their scales
    double complex pushes[PEOPLE + 1]  # how a shift of the position lessens each


cdef inline double square(double complex z):
    return z.real * z.real + z.imag * z.imag


cdef inline double dot(double complex a, double complex b):
    return a.real * b.real + a.imag * b.imag


cdef inline double cross(double complex a, double complex b):
    return a.real * b.imag - a.imag * b.real


cdef inline double within(double value, double least, double most):
    return least if value < least else most if value > most else value


cdef inline double complex shortened(double complex z, double most):
    return z * (most / sqrt(square(z))) if square(z) > most * most else z


cdef class Rollouts:
    """Prices ways against one step's requirements.

    Attributes:
        people_cost: The people's share of the latest cost.
    """

    cdef readonly double people_cost
    cdef Py_ssize_t steps, freedom
    cdef double step, speed, acceleration, turn_rate, turn_acceleration, sideways_acceleration
    cdef double spacing, to_go, behind_scale, lead, astray_scale, keep_right, wall_scale, price, q
    cdef double askew_scale, jerk_scale, extent, cell, radius
    cdef double complex heading, first_input
    cdef const double complex[::1] route, tangents, walls
    cdef const double[::1] most_speeds, wall_wishes
    cdef const double complex[:, ::1] places
    cdef const double[:, ::1] wishes, scales
    cdef const int[:, ::1] grid
    cdef Stage stages[MOST_STEPS + 1]

    def __init__(self, requirements):
        r, limits = requirements, requirements.limits
        self.freedom, self.step, self.steps = r.freedom, r.step, r.places.shape[0] - 1
        assert self.steps <= MOST_STEPS and len(r.route) >= 2
        self.speed, self.acceleration, self.radius = limits.speed, limits.acceleration, limits.radius
        self.turn_rate, self.turn_acceleration = limits.turn_rate, limits.turn_acceleration
        self.sideways_acceleration = r.sideways_acceleration
        self.route, self.tangents, self.spacing = r.route, r.tangents, r.spacing
        self.most_speeds, self.wall_wishes, self.to_go = r.most_speeds, r.wall_wishes, r.to_go
        self.places, self.wishes, self.scales = r.places, r.wishes, r.scales
        self.behind_scale, self.lead, self.wall_scale = r.behind_scale, r.lead, r.wall_scale
        self.astray_scale, self.keep_right, self.price, self.q = r.astray_scale, r.keep_right, r.price, r.q
        self.first_input, self.askew_scale = r.first_input, r.askew_scale
        self.jerk_scale = r.jerk_scale
        self.stages[0].position, self.stages[0].heading = r.start, r.heading
        self.locate(&self.stages[0], 0)

    def add_walls(self, walls, grid, double cell, double extent):
        """Keep clear of these from now on. The rest is as `wall_grid` has it."""
        self.walls, self.grid, self.cell, self.extent = walls, grid, cell, extent

    def cost(self, double complex[::1] inputs):
        """Return the cost of the compromise that the inputs make, which are first cut to the limits."""
        cdef double total = 0
        cdef Py_ssize_t t
        self.people_cost = 0
        for t in range(self.steps):
            total += self.advance(t, &inputs[0])
        return total

    def best_of(self, const double[:, ::1] manoeuvres, double bound):
        """Return the cost and the inputs of the cheapest manoeuvre, if any costs less than `bound`.

        Each holds an angle from the route and a share of the speed for some steps, and then
        goes on along the route.
        """
        cdef double complex inputs[MOST_STEPS]
        cdef double complex aside
        cdef double total
        cdef Py_ssize_t k, t
        best = None
        for k in range(manoeuvres.shape[0]):
            total, self.people_cost = 0, 0
            aside = cos(manoeuvres[k, 0]) + 1j * sin(manoeuvres[k, 0])
            for t in range(self.steps):
                if t < manoeuvres[k, 2]:
                    inputs[t] = self.steered(&self.stages[t], aside, manoeuvres[k, 1])
                else:
                    inputs[t] = self.steered(&self.stages[t], 1, 1)
                total += self.advance(t, inputs)
                if total >= bound:
                    break
            else:
                bound, best = total, [inputs[t] for t in range(self.steps)]
        return bound, None if best is None else np.array(best)

    def outcome(self):
        """Return the positions of the latest rollout, and the worst bend for a person at each."""
        cdef Py_ssize_t t
        return (
            np.array([self.stages[t].position for t in range(self.steps + 1)]),
            np.array([fmax(self.stages[t + 1].bends[0], 0) for t in range(self.steps)]),
        )

    def linearised(self, double complex[::1] inputs):
        """Return A, B, the drift, x_ref, the limits' rows and bounds, and the most speeds.

        The states are how much further behind, astray and turned the body is than by these inputs.
        """
        self.cost(inputs)
        cdef Py_ssize_t n = self.steps, t, k
        result = (
            *(np.zeros((n, 3, 3)), np.zeros((n, 3, 2)), np.zeros((n, 3)), np.zeros((n, 3))),
            *(np.zeros((n, PEOPLE + 2, 5)), np.full((n, PEOPLE + 2), -np.inf)),
            *(np.full((n, PEOPLE + 2), np.inf), np.zeros(n)),
        )
        cdef double[:, :, ::1] A = result[0], B = result[1], rows = result[4]
        cdef double[:, ::1] drift = result[2], x_ref = result[3], lower = result[5], upper = result[6]
        cdef double[::1] most_speeds = result[7]
        cdef double complex turned, swing, first, second, into
        cdef Stage* stage
        for t in range(n):
            stage = &self.stages[t + 1]
            into = stage.onward.conjugate()
            turned = self.stages[t].onward * into
            first, second, swing = self.step * stage.way * into, 0, 0
            if self.freedom == TURNING:
                swing = 1j * first * inputs[t].real
                second, A[t, 2, 2], B[t, 2, 1] = swing * (self.step / 2), 1, self.step
            elif self.freedom == SIDEWAYS:
                first, second = self.step * into, 1j * self.step * into
                B[t, 2, 0], B[t, 2, 1] = 1.3 * into.imag / self.speed, 1.3 * into.real / self.speed
                if square(inputs[t]) > 1e-6:  # the limit on speed is a disc, and the bounds a box
                    rows[t, PEOPLE + 1, 3] = stage.way.real * 30 / self.speed
                    rows[t, PEOPLE + 1, 4] = stage.way.imag * 30 / self.speed
                    upper[t, PEOPLE + 1] = 30 * fmax(self.stages[t].most_speed, sqrt(square(inputs[t]))) / self.speed
            A[t, 0, 0] = A[t, 1, 1] = turned.real
            A[t, 0, 1], A[t, 1, 0] = turned.imag, -turned.imag
            A[t, 0, 2], A[t, 1, 2] = -swing.real, swing.imag
            B[t, 0, 0], B[t, 1, 0], B[t, 0, 1], B[t, 1, 1] = -first.real, first.imag, -second.real, second.imag
            for k in range(3):
                drift[t, k] = -B[t, k, 0] * inputs[t].real - B[t, k, 1] * inputs[t].imag
            x_ref[t, 0], x_ref[t, 1], x_ref[t, 2] = -stage.behind, -stage.astray, -stage.askew
            most_speeds[t] = fmax(self.stages[t].most_speed, inputs[t].real * (self.freedom != SIDEWAYS))
            for k in range(PEOPLE + 1):
                if stage.bends[k] > -1e9:
                    rows[t, k, 0] = (stage.pushes[k] * into).real
                    rows[t, k, 1] = -(stage.pushes[k] * into).imag
                    upper[t, k] = -stage.bends[k]
        if self.freedom == TURNING:
            rows[0, PEOPLE + 1, 4] = 1 / self.jerk_scale
            lower[0, PEOPLE + 1] = upper[0, PEOPLE + 1] = self.first_input.imag / self.jerk_scale
        return result

    cdef inline double complex steered(self, Stage* stage, double complex aside, double share):
        """Return the input that heads at an angle from the route, before the limits."""
        cdef double complex wanted = stage.onward * aside
        cdef double speed = fmin(share * self.speed, stage.most_speed), error
        if self.freedom == SIDEWAYS:
            return speed * wanted
        if self.freedom == ON_RAILS:
            return speed
        error = atan2(cross(stage.heading, wanted), dot(stage.heading, wanted))
        return speed * within(1 + 1.5 * dot(stage.heading, wanted), 0, 1) + 1j * (error / (1.5 * self.step))

    cdef double advance(self, Py_ssize_t t, double complex* inputs):
        """Cut an input to the limits, take its step, and return what that costs."""
        cdef Stage* before = &self.stages[t]
        cdef Stage* after = &self.stages[t + 1]
        # An input is the mean over its step, so the first has had half the time to change.
        cdef double time = self.step if t else self.step / 2, speed, turn = 0, most
        cdef double complex last = inputs[t - 1] if t else self.first_input, half
        if self.freedom == SIDEWAYS:
            inputs[t] = last + shortened(shortened(inputs[t], before.most_speed) - last, self.acceleration * time)
            speed = sqrt(square(inputs[t]))
            after.way = after.heading = inputs[t] * (1 / speed) if speed > 1e-9 else before.heading
        else:
            most = self.acceleration * time
            speed = within(within(inputs[t].real, 0, before.most_speed), last.real - most, last.real + most)
            after.way = after.heading = self.tangents[before.place]
        if self.freedom == TURNING:
            most = fmin(self.turn_rate, self.sideways_acceleration / (speed + 1e-9))
            turn = within(inputs[t].imag, -most, most)
            most = self.turn_acceleration * time
            turn = within(turn, last.imag - most, last.imag + most)
            half = cos(turn * self.step / 2) + 1j * sin(turn * self.step / 2)
            after.way = before.heading * half
            after.heading = after.way * half
        if self.freedom != SIDEWAYS:
            inputs[t] = speed + 1j * turn
        after.position = before.position + speed * self.step * after.way
        if self.freedom == ON_RAILS:
            after.position = self.on_route(before.length + speed * self.step)
        self.locate(after, before.place)
        most = fmax(self.to_go - self.speed * self.step * (t + 1), 0)
        after.behind += self.lead - most
        cdef double cost = self.priced(after.behind / self.behind_scale, self.q)
        cost += self.priced(after.astray / self.astray_scale, self.q)
        after.askew = 0
        if self.freedom == TURNING:
            after.askew = atan2(cross(after.onward, after.heading), dot(after.onward, after.heading))
        elif self.freedom == SIDEWAYS:
            after.askew = 1.3 * cross(after.onward, inputs[t]) / self.speed
        cost += self.priced(after.askew / self.askew_scale, self.q)
        cost += self.priced(turn / (1.5 * self.turn_rate), 1.0 if self.q else 0.0)
        if self.freedom == TURNING and t == 0:
            cost += self.price * ((turn - last.imag) / self.jerk_scale) ** 2
        most = self.price * self.people_bends(t, before, after)
        self.people_cost += most
        return cost + most + self.price * self.wall_bend(before, after)

    cdef inline double priced(self, double error, double weight):
        """Return s² for the requirement error² <= s, or an LQR's weighted square."""
        return error * error * (weight if weight else error * error)

    cdef inline double complex on_route(self, double length):
        cdef Py_ssize_t i = min(<Py_ssize_t>fmax(length / self.spacing, 0), self.route.shape[0] - 2)
        return self.route[i] + (length - i * self.spacing) * self.tangents[i]

    cdef void locate(self, Stage* stage, Py_ssize_t i):
        """Find the nearest point of the route, from the last one on, and what remains from there."""
        cdef Py_ssize_t last = self.route.shape[0] - 1
        while i < last and dot(stage.position - self.route[i + 1], self.tangents[i]) >= 0:
            i += 1
        while i > 0 and dot(stage.position - self.route[i], self.tangents[i - 1]) < 0:
            i -= 1
        cdef double complex offset = (stage.position - self.route[i]) * self.tangents[i].conjugate()
        stage.place, stage.length = i, i * self.spacing + offset.real
        # Beside a straight route this is the distance to its end.
        cdef double complex rest = (self.to_go - stage.length) - 1j * offset.imag
        stage.behind = sqrt(square(rest)) + 1e-9
        stage.onward = self.tangents[min(i + 1, last)] * (rest + 1e-9) * (1 / sqrt(square(rest + 1e-9)))
        stage.astray = (offset.imag + self.keep_right) * fmax(rest.real, 0) / stage.behind
        stage.wall_wish = self.wall_wishes[i]
        i = <Py_ssize_t>within((self.to_go - stage.behind) / self.spacing + 0.5, 0, last)
        stage.most_speed = self.most_speeds[i]

    cdef double people_bends(self, Py_ssize_t t, Stage* before, Stage* after):
        """Return the sum of the squared bends, each at the closest approach within the step."""
        cdef double complex apart, closing
        cdef double total = 0, distance, bend, reach
        cdef Py_ssize_t person, k
        for k in range(PEOPLE):
            after.bends[k] = -1e300
        for person in range(self.places.shape[1]):
            apart = before.position - self.places[t, person]
            closing = after.position - self.places[t + 1, person] - apart
            reach = self.wishes[t, person] + 0.5
            if square(apart) > 2 * (reach * reach + square(closing)):
                continue
            apart = apart + within(-dot(apart, closing) / (square(closing) + 1e-12), 0.5 * (t == 0), 1) * closing
            distance = sqrt(square(apart)) + 1e-9
            bend = (self.wishes[t, person] - distance) / self.scales[t, person]
            total += bend * bend * (bend > 0)
            k = PEOPLE
            while k and bend > after.bends[k - 1]:
                k -= 1
                if k + 1 < PEOPLE:
                    after.bends[k + 1], after.pushes[k + 1] = after.bends[k], after.pushes[k]
            if k < PEOPLE:
                after.bends[k], after.pushes[k] = bend, apart * (1 / (distance * self.scales[t, person]))
        return total

    cdef double wall_bend(self, Stage* before, Stage* after):
        """Return the squared bend for the nearest obstacle, looked for at least once in a radius."""
        after.bends[PEOPLE] = -1e300
        if not self.cell:
            return 0
        cdef double complex travel = after.position - before.position, place
        cdef Py_ssize_t looks = <Py_ssize_t>fmin(sqrt(square(travel)) / self.radius + 1, 8), k, wall
        cdef double distance, bend
        for k in range(looks):
            place = after.position - travel * (<double>k / looks)
            if fmax(fabs(place.real), fabs(place.imag)) >= self.extent:
                continue
            wall = self.grid[
                <Py_ssize_t>((place.real + self.extent) / self.cell),
                <Py_ssize_t>((place.imag + self.extent) / self.cell),
            ]
            if wall >= 0:
                distance = sqrt(square(place - self.walls[wall])) + 1e-9
                bend = (after.wall_wish - distance) / self.wall_scale
                if bend > after.bends[PEOPLE]:
                    after.bends[PEOPLE] = bend
                    after.pushes[PEOPLE] = (place - self.walls[wall]) * (1 / (distance * self.wall_scale))
        return fmax(after.bends[PEOPLE], 0) ** 2
