"""Diagnostics: the warnings and figures that go with the robot's state."""

from __future__ import annotations

from cf_mpc.robot.goals.trip import Trip
from cf_mpc.robot.parts import Parts

_NOTABLE_DELAY = 0.5  # s


def warnings(parts: Parts, refusal: str | None, *, driving: bool) -> dict[str, str]:
    """Return what the user should know, by subject."""
    found: dict[str, str | None] = {"goal": refusal, **parts.maps.refusals}
    step, guard = parts.planning.step, parts.guard
    if driving:
        learned = parts.drive.figures()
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
    elif parts.scanner:
        found["scan"] = parts.scanner.refusal
    return {subject: text for subject, text in found.items() if text}


def figures(parts: Parts, trip: Trip | None) -> dict[str, str]:
    """Return the values of the diagnostics."""
    friction, motion, step = parts.friction, parts.odometry.motion, parts.planning.step
    values = {
        "friction": f"{friction.value:.4g}",
        "friction_source": friction.source,
        "dropped_odometry": str(parts.odometry.dropped),
        "dropped_friction": str(friction.dropped),
        **{
            key: f"{value:.{3 if key.startswith('grip') else 2}f}"
            for key, value in parts.drive.figures().items()
        },
    }
    if parts.scanner and parts.guard:
        values |= {
            "dropped_scans": str(parts.scanner.dropped),
            "guard_cuts": str(parts.guard.cuts),
        }
    if motion:
        values |= {"vx": f"{motion.velocity.real:.4f}", "vy": f"{motion.velocity.imag:.4f}"}
    if trip:
        values |= {"steps": str(trip.steps), "energy": f"{trip.energy:.4f}"}
    if motion and trip:
        values["distance"] = f"{abs(motion.position - trip.goal):.3f}"
        values["remaining"] = f"{trip.remaining:.3f}"
    if step:
        values |= {"solve_time": f"{parts.planning.solve_time:.6f}", "bent": "; ".join(step.bent())}
        values |= {key: f"{value:.4g}" for key, value in step.figures().items()}
        if parts.settings.adapts:
            values |= {f"specification.{k}": f"{v:.4g}" for k, v in step.specifications().items()}
    return values
