"""The body models against their own equations, integrated finely."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from cf_mpc.kinematics.limits import SteeringLimits
from cf_mpc.kinematics.motion_models import BaseResponse, Bicycle, Lag, Omnidirectional, Unicycle

STEP, LAG, TURN_LAG = 0.1, 0.3, 0.12
RESPONSE = BaseResponse(Lag.of(LAG, STEP), Lag.of(TURN_LAG, STEP))


def unicycle(_, x, u):
    speed, turn_rate = x[3:]
    lagging = (u[0] - speed) / LAG, (u[1] - turn_rate) / TURN_LAG
    return speed * np.cos(x[2]), speed * np.sin(x[2]), turn_rate, *lagging


def omnidirectional(_, x, u):
    return *x[3:], *((u - x[3:]) / [LAG, LAG, TURN_LAG])


def integrated(rates, state, inputs):
    for each in inputs:
        state = solve_ivp(rates, (0, STEP), state, args=(each,), rtol=1e-10, atol=1e-12).y[:, -1]
    return state


def predicted(model, state, inputs):
    for A, B, drift, each in zip(*model, inputs, strict=True):
        state = A @ state + B @ each + drift
    return state


@pytest.mark.parametrize(
    ("body", "rates", "m"), [(Unicycle(), unicycle, 2), (Omnidirectional(), omnidirectional, 3)]
)
def test_a_model_has_the_bodys_run_and_its_derivatives(body, rates, m):
    random = np.random.default_rng(0)
    start = np.append(np.zeros(3), random.uniform(0, 1, m))
    inputs = random.uniform(0, 1.5, (10, m))
    model = body.linearised(start, inputs, RESPONSE)
    assert predicted(model, start, inputs) == pytest.approx(
        integrated(rates, start, inputs), abs=2e-3
    )
    for _ in range(4):
        nudge = 1e-4 * random.normal(size=inputs.shape)
        ours = predicted(model, start, inputs + nudge) - predicted(model, start, inputs - nudge)
        true = integrated(rates, start, inputs + nudge) - integrated(rates, start, inputs - nudge)
        assert np.linalg.norm(ours - true) <= 0.01 * np.linalg.norm(true)


def test_a_cars_model_has_its_run_and_its_derivatives_through_a_cusp():
    def run(inputs):
        state = start
        for speed, angle in inputs:
            rate = (angle - state[4]) / STEP
            state = integrated(bicycle, state, [(speed, rate)])
        return state

    def bicycle(_, x, u):
        turn_rate = x[3] * np.tan(x[4]) / 0.65
        return x[3] * np.cos(x[2]), x[3] * np.sin(x[2]), turn_rate, (u[0] - x[3]) / LAG, u[1]

    start, inputs = np.array([0, 0, 0, 0.8, 0.3]), np.linspace([0.7, 0.4], [-0.7, -0.4], 12)
    model = Bicycle(SteeringLimits(1.2, 0.65, 1.5)).linearised(start, inputs, RESPONSE)
    assert predicted(model, start, inputs) == pytest.approx(run(inputs), abs=2e-3)
    nudge = 1e-4 * np.random.default_rng(0).normal(size=inputs.shape)
    ours = predicted(model, start, inputs + nudge) - predicted(model, start, inputs - nudge)
    true = run(inputs + nudge) - run(inputs - nudge)
    assert np.linalg.norm(ours - true) <= 0.01 * np.linalg.norm(true)
