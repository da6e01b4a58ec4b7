# A greenhouse, as departures from the air outside. Heating dries the air, and fogging cools it.
# The boiler and the pump share a supply of 14 kW, which cannot give all that is asked: the run
# ends on the nearest that it can hold, and names the supply.
#
#   cf-mpc simulate examples/greenhouse.yaml --plot greenhouse.png
period: 60  # s; with a period, A and B are continuous
A: [[-0.001, 0], [-0.002, -0.002]]
B: [[0.001, -0.0002], [0, 0.004]]
state_names: [warmer (K), damper (%)]
input_names: [heat (kW), fog (l/h)]
u_min: 0
u_max: [15, 20]
limits:
  - {name: supply (kW), u: [1, 0.2], max: 14}
x0: [0, 0]
setpoint: [12, 10]
steps: 120
