"""From a robot's odometry to its commands, free of ROS and with time passed in.

A vector in the plane is a complex number: `abs` is its length, and multiplying by a heading,
which is a complex number of length 1, rotates it.
"""
