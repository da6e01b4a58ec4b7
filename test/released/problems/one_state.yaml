A: 1.1
B: 0.5
x0: 2
horizon: 3
x_ref: [1.5, 1, 0.5]
u_min: -1.2
slack: shared
terminal:
state_names: level
