# An oven: a heating element warms the chamber, and the chamber leaks to a room at 20 °C.
# Element: 600 J/K, 12 W/K to the chamber. Chamber: 3000 J/K, 6 W/K to the room.
#
#   cf-mpc simulate examples/oven.yaml --plot oven.png
period: 10  # s; with a period, A, B and drift are continuous
A: [[-0.02, 0.02], [0.004, -0.006]]
B: [[0.0016667], [0]]
drift: [0, 0.04]  # K/s, from the room
state_names: [element (°C), chamber (°C)]
input_names: [power (W)]
outputs: [chamber (°C)]
u_min: 0
u_max: 3000
x_max: [330, null]
x0: [20, 20]
setpoint: 180
steps: 80
