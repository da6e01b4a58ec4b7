"""Terrains, simulated robots, the closed loop without ROS, and the study."""
