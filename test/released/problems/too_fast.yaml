# A cart on ice that starts too fast to keep its speed limit: cf-mpc solve examples/too_fast.yaml
A: [[1, 0.5], [0, 1]]
B: [0.125, 0.5]
x0: [-2, 1.5]
horizon: 6
u_min: [-0.5]
u_max: [0.5]
x_min: [null, -0.4]
x_max: [null, 0.4]
state_names: [position, speed]
input_names: [push]
