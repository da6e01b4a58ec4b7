"""The compiled command log and response estimate, against a base that is stepped finely."""

import numpy as np
import pytest

from cf_mpc.robot.base.command_log import CommandLog
from cf_mpc.robot.base.commands import Command, LearnedResponse
from cf_mpc.robot.base.response import ResponseEstimator

FINE, TICK = 0.001, 50  # s, and so many between commands


def commands(seconds):
    times = np.arange(round(seconds / FINE / TICK)) * TICK * FINE
    return times, np.array([0.5 + 0.4 * np.sin(2 * times), np.sin(3 * times + 1)])


def velocities(aims, lags, delay=0.0):
    """Return the speed and the turn rate in the middle of each fine step."""
    aims = np.pad(aims.repeat(TICK, axis=1), ((0, 0), (round(delay / FINE), 0)))
    values, closed = [np.zeros(2)], -np.expm1(-FINE / np.array(lags))
    for aim in aims.T:
        values.append(values[-1] + closed * (aim - values[-1]))
    values = np.array(values).T
    return (values[:, 1:] + values[:, :-1]) / 2


@pytest.mark.parametrize(("start", "end"), [(7.013, 7.9), (7.5, 7.52), (7.96, 7.96)])
def test_the_log_gives_the_motion_between_two_times(start, end):
    (times, aims), log = commands(8), CommandLog()
    model = LearnedResponse(0.2, 0.1, 0.0, 1.2, 0.8, 0.0, 1.2)
    for time, (speed, turn_rate) in zip(times, aims.T, strict=True):
        log.add(time, Command(complex(speed), turn_rate), model)
    both = velocities(aims, (0.2, 0.1)) * [[1.2], [0.8]]
    speeds, turns = both[:, round(start / FINE) : round(end / FINE)] * FINE
    run = log.run(start, end, model)
    offset = (speeds * np.exp(1j * (turns.cumsum() - turns / 2))).sum()
    assert run[:3] == pytest.approx((offset, turns.sum(), speeds.sum()), abs=3e-4)
    assert run[3:] == pytest.approx(both[:, round(end / FINE)], abs=2e-3)


def taught(estimator, lag, delay, gains, seconds=30):
    times, aims = commands(seconds)
    moved = velocities(aims, (lag, lag), delay) * np.array(gains)[:, None] * FINE
    for tick, (time, (speed, turn_rate)) in enumerate(zip(times, aims.T, strict=True)):
        if tick and tick % 2 == 0:
            stretch = moved[:, (tick - 2) * TICK : tick * TICK].sum(axis=1)
            estimator.observe(times[tick - 2], time, tuple(stretch), (True, True))
            yield estimator.model
        estimator.command(time, Command(complex(speed), turn_rate))


@pytest.mark.parametrize(("lag", "delay", "gains"), [(0.15, 0.08, (1, 1)), (0.42, 0.2, (1.3, 0.6))])
def test_the_lag_the_delay_and_the_gains_are_learned_and_the_doubt_goes(lag, delay, gains):
    estimator = ResponseEstimator()
    assert estimator.model.doubt == pytest.approx(0.5, abs=0.2)
    *_, model = taught(estimator, lag, delay, gains)
    assert model[:5] == pytest.approx((lag, lag, delay, *gains), abs=0.02)
    assert model.doubt < 0.02


@pytest.mark.parametrize("seconds", [0.4, 1.0])
def test_the_last_five_lessons_in_turning_can_be_taken_back(seconds):
    estimator = ResponseEstimator()
    models = [estimator.model, *taught(estimator, 0.15, 0.0, (1, 0.5), seconds)]
    estimator.unlearn_turns()
    before = models[max(len(models) - 6, 0)].turn_gain
    assert abs(estimator.model.turn_gain - before) < abs(models[-1].turn_gain - before) / 2
