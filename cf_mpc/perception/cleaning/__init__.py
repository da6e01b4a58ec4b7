"""Scan cleaning: noise, lone returns, the robot's own parts, and blanks."""
