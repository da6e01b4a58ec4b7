"""What the robot says about itself, besides its state."""

from __future__ import annotations

from cf_mpc.robot.rig import Rig
from cf_mpc.robot.trip import Trip

_NOTABLE_DELAY = 0.5  # s


def warnings(rig: Rig, refusal: str | None, *, driving: bool) -> dict[str, str]:
    """Return what the user should know, by subject."""
    found: dict[str, str | None] = {"goal": refusal}
    step, guard = rig.steering.step, rig.drive.guard
    if driving:
        learned = rig.drive.figures()
        delay, backlog = (learned.get(key, 0.0) for key in ("base.delay", "odometry_backlog"))
        if backlog > _NOTABLE_DELAY:
            found["backlog"] = (
                f"odometry's stamps have fallen {backlog:.1f} s behind: it comes ever later, "
                "or use_sim_time should be true"
            )
        if delay > _NOTABLE_DELAY:
            found["delay"] = f"odometry is about {delay:.1f} s late, which is allowed for"
        found["way"] = step.blockage() if step else None
        if guard and guard.stopped:
            found["guard"] = f"the guard holds the robot: {guard.cause}"
    elif rig.scanner:
        found["scan"] = rig.scanner.refusal
    return {subject: text for subject, text in found.items() if text}


def figures(rig: Rig, trip: Trip | None) -> dict[str, str]:
    """Return the values of the diagnostics."""
    friction, motion, step = rig.friction, rig.odometry.motion, rig.steering.step
    values = {
        "friction": f"{friction.value:.4g}",
        "friction_source": friction.source,
        "dropped_odometry": str(rig.odometry.dropped),
        "dropped_friction": str(friction.dropped),
        **{key: f"{value:.2f}" for key, value in rig.drive.figures().items()},
    }
    if rig.scanner and rig.drive.guard:
        values |= {
            "dropped_scans": str(rig.scanner.dropped),
            "guard_cuts": str(rig.drive.guard.cuts),
        }
    if motion:
        values |= {"vx": f"{motion.velocity.real:.4f}", "vy": f"{motion.velocity.imag:.4f}"}
    if trip:
        values |= {"steps": str(trip.steps), "energy": f"{trip.energy:.4f}"}
    if motion and trip:
        values["distance"] = f"{abs(motion.position - trip.goal):.3f}"
        values["remaining"] = f"{trip.remaining:.3f}"
    if step:
        values |= {"solve_time": f"{rig.steering.solve_time:.6f}", "bent": "; ".join(step.bent())}
        values |= {key: f"{value:.4g}" for key, value in step.figures().items()}
        if rig.settings.adapts:
            values |= {f"specification.{k}": f"{v:.4g}" for k, v in step.specifications().items()}
    return values
