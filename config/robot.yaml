# A starting point for a real robot: copy it, edit it, and pass it as params_file.
# Keep an emergency stop within reach.
#
# /** makes the file apply in any namespace, and to both controllers.
/**:
  ros__parameters:
    drive: differential     # or holonomic
    cmd_vel_stamped: false  # true for the diff_drive_controller of Jazzy and later

    # odom_topic: /odom           # with it, no simulator starts unless you ask for a world
    # scan_topic: /scan           # or several: [/front/scan, /rear/scan]
    # cmd_vel_topic: /cmd_vel     # your multiplexer's input, if there is one

    # Nothing is avoided until robot_radius is set. It needs a laser scan.
    # robot_radius: 0.33          # m, of a disc that holds the whole robot
    # scan_pose: [0.1, 0.0, 0.0]  # x, y and yaw of the scanner, if tf2 does not know them

    # Raise these only after a trip has ended well, and never past what the base can do.
    max_speed: 0.5          # m/s
    max_acceleration: 0.5   # m/s^2
    max_turn_rate: 1.0      # rad/s
    min_speed: 0.0          # m/s; the least at which the base moves at all

    goal_tolerance: 0.1     # m
    odom_timeout: 0.5       # s; a few times the interval between odometry messages
    twist_frame: body       # world, if the driver does not give its twist in the body frame
