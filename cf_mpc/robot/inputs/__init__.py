"""The inputs: odometry, scans, frames and their timing."""
