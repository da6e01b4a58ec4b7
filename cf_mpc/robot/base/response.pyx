# cython: boundscheck=False, wraparound=False
"""Learning how a base responds: its lag, its delay and its gains, from commands and poses.

Every pair of a lag and a delay on a grid predicts the motion from the commands. Least squares
gives each pair's gain and misfit, and the estimate is the mean over the pairs by how likely they
are. Their spread is the doubt, which starts wide and makes the robot careful until it knows.

Poses are used, and not the twist, which many drivers leave empty or copy from the command.
There are two channels: travelling and turning.
"""

from libc.math cimport INFINITY, exp, expm1, log, sqrt
from libc.string cimport memmove, memset

from cf_mpc.kinematics.plane cimport (
    Point, between, dot, norm, scaled, segment_of, share_of, square, within,
)

from cf_mpc.robot.base.commands import LearnedResponse

cdef enum:
    TRAVEL, TURN
cdef enum:
    LAG_COUNT = 10
    DELAY_COUNT = 27
    PAIRS = 270  # each delay's lags, one delay after the other
    USUAL_LAG = 5  # the one by which a command is judged to be changing
    ROWS = 512
    UNDONE = 5  # observations, of about 0.1 s each

cdef double[LAG_COUNT] LAGS = [0.01, 0.05, 0.1, 0.15, 0.22, 0.3, 0.42, 0.6, 0.85, 1.2]
cdef double[DELAY_COUNT] DELAYS = [
    0, 0.04, 0.08, 0.12, 0.16, 0.2, 0.24, 0.28, 0.32, 0.36, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9,
    1, 1.25, 1.5, 1.75, 2, 2.25, 2.5, 2.75, 3, 3.25, 3.5,
]
cdef double[2] LEAST_GAINS = [0.4, 0.1]
cdef double[2] GAIN_SPREADS = [0.15, 0.3]  # about 1, among bases
cdef double[2] FINEST = [0.002, 0.004]  # m and rad; no model fits better
cdef double[2] CHANGING = [0.02, 0.04]  # m/s and rad/s; a steadier command tells nothing of the lag
cdef double MOST_GAIN = 2.0
cdef double SPAN = 0.5  # s over which motion is summed, so that a pose's noise is small beside it
cdef double MEMORY = 10.0  # s of changing commands
cdef double MOST_EVIDENCE = 12.0  # independent errors that the fit is taken to rest on
cdef double UNRELATED = 0.1  # the chance that turning and travelling do not share their lag
cdef double CAUTION = 2.5  # standard deviations that are allowed for
cdef double SURPRISE = 0.6  # s by which a base must start later than expected to be learned anew

cdef struct Fit:  # a channel's sums, of each pair's prediction x and the measurement y
    double xx[PAIRS]
    double xy[PAIRS]
    double yy, seconds

cdef struct Verdict:  # on each pair, by one channel
    double gains[PAIRS]
    double chances[PAIRS]
    double noise, guess  # the least misfit, and what that makes the gain of 1 weigh

cdef struct Travels:  # of each channel, through each lag
    Point through[2][LAG_COUNT]


cdef class ResponseEstimator:
    """Takes the commands as they are sent, and the motion as it is measured.

    Attributes:
        model: The `LearnedResponse`.
    """

    cdef readonly object model
    cdef double prior[PAIRS]
    cdef Fit fits[2]
    cdef Fit turns[UNDONE]  # before each of the latest lessons
    cdef Py_ssize_t lessons, count
    cdef double times[ROWS]
    cdef Travels travels[ROWS]
    cdef Travels velocities
    cdef Point commands[2]
    cdef Point predicted[2][PAIRS]
    cdef Point measured[2]
    cdef double changed[2]

    def __init__(self):
        self.expect(-INFINITY)
        self.restart()

    def restart(self):
        """Drop the history, as when the clock has jumped. What was learned stays."""
        memset(&self.travels[0], 0, sizeof(Travels))
        memset(&self.velocities, 0, sizeof(Travels))
        self.count = 0
        for channel in range(2):
            self.commands[channel], self.changed[channel] = 0, -INFINITY
            self.drop_sums(channel)

    def command(self, double now, command):
        """Note a command that is sent now."""
        cdef int channel
        self.advance(now)
        self.commands[TRAVEL], self.commands[TURN] = command
        for channel in range(2):
            gap = norm(self.commands[channel] - self.velocities.through[channel][USUAL_LAG])
            if gap > CHANGING[channel]:
                self.changed[channel] = now

    def observe(self, double start, double end, moved, moving):
        """Take the travel and the turn between two times.

        Only what is `moving` teaches anything: a base that is held would seem ever slower.
        """
        cdef bint learning[2]
        cdef double settled = 2 + self.model.delay
        cdef int channel
        for channel in range(2):
            learning[channel] = self.count > 0 and bool(moving[channel])
            learning[channel] &= end - self.changed[channel] < settled
            if not learning[channel]:
                self.drop_sums(channel)
        if learning[TRAVEL] or learning[TURN]:
            self.advance(end)
            self.turns[self.lessons % UNDONE] = self.fits[TURN]
            self.lessons += 1
            for channel in range(2):
                if learning[channel]:
                    self.learn(channel, start, end, moved[channel])
            self.estimate()

    def unlearn_turns(self):
        """Take back the latest lessons in turning, since a slide had begun before it showed."""
        if self.lessons:
            self.fits[TURN] = self.turns[self.lessons % UNDONE if self.lessons > UNDONE else 0]
            self.lessons = 0
            self.estimate()

    def started_after(self, double seconds):
        """Note how long the base took to move, and return whether that is a surprise.

        If so it may be the delay, or the base was held. The next change of the commands will tell.
        """
        if seconds <= self.model.delay + self.model.lag + SURPRISE:
            return False
        self.expect(seconds - 0.3)
        return True

    cdef expect(self, double delay):
        """Learn afresh. Most bases are quick, but this one may well have that delay."""
        cdef double likely, off
        cdef Py_ssize_t i
        for i in range(PAIRS):
            off = (DELAYS[i // LAG_COUNT] - delay) / 0.3
            likely = exp(-DELAYS[i // LAG_COUNT] / 0.12) + 1e-5 + 2 * exp(-off * off)
            self.prior[i] = likely * exp(-LAGS[i % LAG_COUNT] / 0.3)
        memset(self.fits, 0, sizeof(self.fits))
        self.estimate()

    cdef void drop_sums(self, int channel):
        memset(self.predicted[channel], 0, PAIRS * sizeof(Point))
        self.measured[channel] = 0

    cdef void advance(self, double now):
        """Extend each lag's travel to now. Commands that come very fast share a row."""
        cdef Py_ssize_t count = self.count, k, channel
        if not count:
            self.times[0], self.count = now, 1
            return
        cdef double elapsed = now - self.times[count - 1], closed
        if elapsed <= 1e-9:
            return
        cdef Travels travel = self.travels[count - 1]
        cdef Point gap
        for k in range(LAG_COUNT):
            closed = -expm1(-elapsed / LAGS[k])
            for channel in range(2):
                gap = scaled(self.velocities.through[channel][k] - self.commands[channel], closed)
                self.velocities.through[channel][k] = self.velocities.through[channel][k] - gap
                gap = scaled(self.commands[channel], elapsed) + scaled(gap, LAGS[k])
                travel.through[channel][k] = travel.through[channel][k] + gap
        if count > 1 and self.times[count - 1] - self.times[count - 2] < 0.02:
            count -= 1
        elif count == ROWS:
            count //= 2
            memmove(self.times, &self.times[count], count * sizeof(double))
            memmove(self.travels, &self.travels[count], count * sizeof(Travels))
        self.times[count], self.travels[count], self.count = now, travel, count + 1

    cdef void travel_at(self, int channel, double time, Point* travel):
        """Find each lag's travel at a time."""
        cdef Py_ssize_t k, row = segment_of(self.times, self.count, time)
        cdef Py_ssize_t later = row + (self.count > 1)
        cdef double share = share_of(self.times, row, time) if later > row else 0
        for k in range(LAG_COUNT):
            travel[k] = self.travels[row].through[channel][k]
            travel[k] = between(travel[k], self.travels[later].through[channel][k], share)

    cdef void learn(self, int channel, double start, double end, Point moved):
        cdef double elapsed = end - start, fading = exp(-elapsed / SPAN)
        cdef double kept = exp(-elapsed / MEMORY)
        cdef Point x, y = scaled(self.measured[channel], fading) + moved
        cdef Point before[LAG_COUNT]
        cdef Point after[LAG_COUNT]
        cdef Fit* fit = &self.fits[channel]
        cdef Py_ssize_t delay, k, i
        self.measured[channel] = y
        fit.yy, fit.seconds = kept * fit.yy + elapsed * square(y), kept * fit.seconds + elapsed
        for delay in range(DELAY_COUNT):
            self.travel_at(channel, start - DELAYS[delay], before)
            self.travel_at(channel, end - DELAYS[delay], after)
            for k in range(LAG_COUNT):
                i = delay * LAG_COUNT + k
                x = scaled(self.predicted[channel][i], fading) + after[k] - before[k]
                self.predicted[channel][i] = x
                fit.xx[i] = kept * fit.xx[i] + elapsed * square(x)
                fit.xy[i] = kept * fit.xy[i] + elapsed * dot(x, y)

    cdef estimate(self):
        cdef Verdict verdicts[2]
        cdef double chances[2][PAIRS]
        cdef double[2] gains = [0, 0], reactions = [0, 0]
        cdef double delay = 0, spread = 0, unsure = 0, chance
        cdef Py_ssize_t channel, i
        for channel in range(2):
            judge(&self.fits[channel], channel, &verdicts[channel])
        for channel in range(2):
            weigh(self.prior, &verdicts[channel], &verdicts[1 - channel], chances[channel])
            for i in range(PAIRS):
                reactions[channel] += chances[channel][i] * reaction_of(i)
                gains[channel] += chances[channel][i] * verdicts[channel].gains[i]
                delay += chances[channel][i] * DELAYS[i // LAG_COUNT] / 2
        cdef Verdict* travel = &verdicts[TRAVEL]
        for i in range(PAIRS):
            chance = chances[<int>TRAVEL][i]
            spread += chance * (reaction_of(i) - reactions[TRAVEL]) ** 2
            unsure += chance * (travel.gains[i] - gains[TRAVEL]) ** 2
            unsure += chance * travel.noise / (self.fits[TRAVEL].xx[i] + travel.guess)
        delay = min(delay, reactions[TRAVEL], reactions[TURN])
        self.model = LearnedResponse(
            max(reactions[TRAVEL] - delay, 0.01),
            max(reactions[TURN] - delay, 0.01),
            delay,
            gains[TRAVEL],
            gains[TURN],
            CAUTION * sqrt(spread),
            gains[TRAVEL] + CAUTION * sqrt(unsure),
        )


cdef inline double reaction_of(Py_ssize_t pair):
    return DELAYS[pair // LAG_COUNT] + LAGS[pair % LAG_COUNT]


cdef void judge(Fit* fit, Py_ssize_t channel, Verdict* verdict):
    """Find each pair's gain, and its likelihood over that of the best."""
    cdef double evidence = min(1 + 3 * fit.seconds / SPAN, MOST_EVIDENCE)
    cdef double floor = fit.yy + (fit.seconds + SPAN) * FINEST[channel] ** 2
    cdef double least = INFINITY, gain, guess
    cdef double* misfits = verdict.chances
    cdef Py_ssize_t i
    for i in range(PAIRS):
        least = min(least, floor - fit.xy[i] * fit.xy[i] / (fit.xx[i] + 1e-12))
    # The noisier the poses, the more it takes to move a gain away from 1.
    verdict.noise, least = least / evidence, INFINITY
    verdict.guess = guess = verdict.noise / GAIN_SPREADS[channel] ** 2
    for i in range(PAIRS):
        gain = within((fit.xy[i] + guess) / (fit.xx[i] + guess), LEAST_GAINS[channel], MOST_GAIN)
        misfits[i] = floor + gain * (gain * fit.xx[i] - 2 * fit.xy[i])
        misfits[i] += guess * (gain - 1) * (gain - 1)
        verdict.gains[i], least = gain, min(least, misfits[i])
    for i in range(PAIRS):
        verdict.chances[i] = exp(evidence / 2 * log(least / misfits[i]))


cdef void weigh(const double* prior, Verdict* own, Verdict* other, double* chances):
    """Find each pair's chance for one channel, which most likely shares its pair with the other."""
    cdef double whole = 0, others = 0, total = 0
    cdef Py_ssize_t i
    for i in range(PAIRS):
        whole, others = whole + prior[i], others + prior[i] * other.chances[i]
    for i in range(PAIRS):
        chances[i] = other.chances[i] * (whole / others * (1 - UNRELATED)) + UNRELATED
        chances[i] *= own.chances[i] * prior[i]
        total += chances[i]
    for i in range(PAIRS):
        chances[i] /= total
