"""Make heater_step.csv: a step test of a simulated heater, as a logger would record it."""

import sys

import numpy as np

import cf_mpc

heater = cf_mpc.Model.from_lags(
    [[{"gain": 0.6, "lags": [140, 20], "dead_time": 8}]], period=4, at=(0, 21)
)
power = np.repeat([0.0, 60.0, 30.0], [10, 130, 100])
true = np.append(21, heater.simulate(power)[:-1])
readings = np.random.default_rng(0).normal(true, 0.1)
table = np.column_stack([4 * np.arange(len(power)), power, readings])
np.savetxt(sys.stdout, table, "%d,%g,%.1f", header="time,power,temperature", comments="")
