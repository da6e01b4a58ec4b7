# A gantry crane moves a load on 5 m of rope by 12 m, and may not let it swing out by over 0.25 m.
#
#   cf-mpc simulate examples/crane.yaml --plot crane.png
period: 0.2  # s; with a period, A and B are continuous
A: [[0, 1, 0, 0], [0, 0, 0, 0], [0, 0, 0, 1], [0, 0, -1.962, 0]]
B: [[0], [1], [0], [-0.2]]
state_names: [trolley (m), speed (m/s), angle (rad), swing (rad/s)]
input_names: [acceleration (m/s²)]
outputs: [[1, 0, 5, 0]]
output_names: [load (m)]
u_min: -0.6
u_max: 0.6
u_rate: 0.2  # m/s² in one step
x_min: [null, -1.2, null, null]
x_max: [null, 1.2, null, null]
limits:
  - {name: sway (m), x: [0, 0, 5, 0], min: -0.25, max: 0.25}
x0: [0, 0, 0, 0]
setpoint: 12
steps: 120
