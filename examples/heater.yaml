# A heater, known only from a step test. The true one is stronger and later than it was then.
#
#   cf-mpc simulate examples/heater.yaml --plot heater.png
model: {log: heater_step.csv, inputs: [power], outputs: [temperature]}
plant:
  paths: [[{gain: 0.7, lags: [140, 20], dead_time: 12}]]
u_min: 0
u_max: 100
y_max: 53
setpoint: 50
steps: 300
events:
  - {step: 110, load: -15}  # a draught takes as much as 15% of power gives
  - {step: 150, missing: 10}  # the sensor drops out
  - {step: 200, setpoint: 40}
