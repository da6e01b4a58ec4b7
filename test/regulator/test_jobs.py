"""Whole runs, on the reference jobs and on awkward plants."""

import json

import numpy as np
import pytest
from scipy.stats import gmean

from benchmarks.regulator_jobs import PLANTS
from cf_mpc.study import robustness


def assert_robust(job, nominal):
    assert nominal.settled_after() is not None
    assert nominal.unsolved == 0
    assert robustness.worst_use(nominal) <= 1.01
    disturbed = robustness.disturbed(job, nominal)
    assert disturbed.settled_after() is not None
    assert robustness.offset(disturbed) < 1e-3
    assert robustness.jitter(job, nominal) < 0.1
    brief = {**job, "steps": 60}
    assert robustness.unit_error(brief, robustness.run(brief)) < 0.01


def test_the_reference_jobs_settle_near_the_least_time_and_bear_errors(reference):
    ratios = []
    for job in json.loads((reference / "loops.json").read_text("utf-8")):
        nominal = robustness.run(job)
        assert_robust(job, nominal)
        assert job["least_steps"] <= nominal.settled_after() <= (job["lqr_steps"] or np.inf)
        ratios.append(nominal.settled_after() / job["least_steps"])
    assert len(ratios) == 10
    assert gmean(ratios) <= 1.5


@pytest.mark.parametrize("name", PLANTS)
def test_an_awkward_plant_settles_and_bears_errors(name):
    assert_robust(PLANTS[name], robustness.run(PLANTS[name]))
