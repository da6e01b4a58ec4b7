"""The Regulator on a file of jobs: how soon it settles, and how it bears errors, noise and units.

The file is a JSON list. A job has `name`, a discrete `A` and `B`, the Regulator's `options`, `x0`,
`setpoint` and `steps`, and may have `least_steps` and `lqr_steps` to compare with.
"""

from __future__ import annotations

import argparse
import json
from pathlib import Path

import numpy as np

from cf_mpc.cli.output import table
from cf_mpc.study.hindsight import geometric_mean
from cf_mpc.study.robustness import disturbed, jitter, offset, run, unit_error, worst_use


def main() -> None:
    """Print one row for each job."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", type=Path, metavar="FILE")
    rows, ratios = [], []
    for job in json.loads(parser.parse_args().jobs.read_text("utf-8")):
        nominal = run(job)
        pushed, steps = disturbed(job, nominal), nominal.settled_after()
        if job.get("least_steps"):
            ratios.append((steps or np.inf) / job["least_steps"])
        counts = (
            job.get("least_steps", "-"),
            steps,
            job.get("lqr_steps", "-"),
            pushed.settled_after(),
        )
        rows.append(
            (
                job["name"],
                *("never" if count is None else count for count in counts),
                f"{offset(pushed):.0e}",
                f"{worst_use(nominal):.2%}",
                f"{jitter(job, nominal):.1%}",
                f"{unit_error(job, nominal):.0e}",
                nominal.unsolved + pushed.unsolved,
            )
        )
    headings = ("least", "steps", "LQR", "disturbed", "offset", "worst use", "jitter", "units")
    print(table(("job", *headings, "unsolved"), rows))
    if ratios:
        print(f"steps over the least, as a geometric mean: {geometric_mean(ratios):.2f}")


if __name__ == "__main__":
    main()
