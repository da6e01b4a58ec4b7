"""Scan matching: the true motion of the robot, whatever its wheels say."""
