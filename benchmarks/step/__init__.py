"""The processor time and the memory that the robot takes."""
