# The distillation column of Wood and Berry (1973), in minutes. The top's purity has a set-point,
# and the bottom's may rest anywhere in a zone. The true column is a fifth stronger and later.
#
#   cf-mpc simulate examples/column.yaml --plot column.png
model:
  period: 1
  input_names: [reflux, steam]
  output_names: [top, bottom]
  paths:
    - [{gain: 12.8, lags: [16.7], dead_time: 1}, {gain: -18.9, lags: [21], dead_time: 3}]
    - [{gain: 6.6, lags: [10.9], dead_time: 7}, {gain: -19.4, lags: [14.4], dead_time: 3}]
  at: [[1.95, 1.71], [96.25, 1.5]]
plant:
  paths:
    - [{gain: 15.4, lags: [16.7], dead_time: 1.2}, {gain: -22.7, lags: [21], dead_time: 3.6}]
    - [{gain: 7.9, lags: [10.9], dead_time: 8.4}, {gain: -23.3, lags: [14.4], dead_time: 3.6}]
noise: 0.01
u_min: [1.5, 1.3]
u_max: [2.4, 2.1]
u_rate: 0.05
zone: [[97, 1.0], [97, 1.8]]
steps: 200
events:
  - {step: 100, load: [0, -0.04]}
