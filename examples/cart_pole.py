"""Balance a nonlinear cart-pole with a linear model, a force limit and no weights."""

import numpy as np
from scipy.integrate import solve_ivp

import cf_mpc

CART, POLE, LENGTH, GRAVITY = 1.0, 0.1, 0.5, 9.81  # kg, kg, m, m/s^2
PERIOD = 0.05  # s


def rates(_time: float, state: np.ndarray, force: float) -> list[float]:
    """Return the derivative of (position, speed, angle from upright, angular speed)."""
    _, speed, angle, spin = state
    sin, cos = np.sin(angle), np.cos(angle)
    push = (force + POLE * sin * (LENGTH * spin**2 - GRAVITY * cos)) / (CART + POLE * sin**2)
    return [speed, push, spin, (GRAVITY * sin - push * cos) / LENGTH]


A, B = cf_mpc.discretise(
    A=[
        [0, 1, 0, 0],
        [0, 0, -POLE * GRAVITY / CART, 0],
        [0, 0, 0, 1],
        [0, 0, (CART + POLE) * GRAVITY / (CART * LENGTH), 0],
    ],
    B=[0, 1 / CART, 0, -1 / (CART * LENGTH)],
    period=PERIOD,
)
# Three steps cannot see the pole fall. The terminal requirement can.
controller = cf_mpc.CounterfactualMPC(horizon=3, terminal=True, u_min=-10, u_max=10)

state = np.array([0.5, 0.0, 0.2, 0.0])
for step in range(201):
    plan = controller.plan(A, B, state)
    if plan.status is not cf_mpc.Status.SOLVED:
        raise SystemExit(f"no plan: {plan.status}")
    force = plan.inputs[0, 0]
    if step % 25 == 0:
        print(f"{step * PERIOD:5.2f} s  {state[0]:+.3f} m  {state[2]:+.3f} rad  {force:+.2f} N")
    state = solve_ivp(rates, (0, PERIOD), state, args=(force,), rtol=1e-8).y[:, -1]
