"""Bodies, the simulator and the closed loop."""
