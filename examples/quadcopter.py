"""A quadcopter that starts outside its limits: it still gets a plan, and hears what bent."""

import numpy as np

import cf_mpc

GRAVITY, MASS, ARM, INERTIA, YAW_LEVER, DRAG = 9.81, 1.0, 0.15, 0.05, 0.02, 0.2  # SI units
PERIOD, MAX_TILT = 0.1, 0.4  # s, rad
HOVER = MASS * GRAVITY / 4  # N from each rotor; the inputs are the differences from it
POSE = ["x", "y", "z", "roll", "pitch", "yaw"]
STATES = POSE + [f"{name} rate" for name in POSE]


def model() -> tuple[np.ndarray, np.ndarray]:
    """Return the discrete model around hover, for rotors at the front, left, back and right."""
    A, B = np.zeros((12, 12)), np.zeros((12, 4))
    A[:6, 6:] = np.eye(6)
    A[6:9, 6:9] = -DRAG * np.eye(3)
    A[6, 4], A[7, 3] = GRAVITY, -GRAVITY
    B[8] = 1 / MASS
    B[9] = ARM / INERTIA * np.array([0, 1, 0, -1])
    B[10] = ARM / INERTIA * np.array([-1, 0, 1, 0])
    B[11] = YAW_LEVER / (2 * INERTIA) * np.array([1, -1, 1, -1])
    return cf_mpc.discretise(A, B, PERIOD)


def main() -> None:
    """Climb to 1 m from a roll of twice the limit."""
    A, B = model()
    tilt = np.array([MAX_TILT if name in ("roll", "pitch") else np.inf for name in STATES])
    goal = np.array([name == "z" for name in STATES], dtype=float)
    controller = cf_mpc.CounterfactualMPC(
        horizon=10,
        x_ref=goal,
        x_min=-tilt,
        x_max=tilt,
        u_min=-HOVER,
        u_max=HOVER,
        terminal=True,
        state_names=STATES,
    )
    state = np.array([2 * MAX_TILT if name == "roll" else 0.0 for name in STATES])
    print(*controller.plan(A, B, state).bent, sep="\n")
    for _ in range(100):
        state = A @ state + B @ controller.plan(A, B, state).inputs[0]
    print(f"distance from the goal after 10 s: {np.linalg.norm(state - goal):.4f}")


if __name__ == "__main__":
    main()
