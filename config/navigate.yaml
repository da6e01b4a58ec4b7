# What the launch file sets when it simulates the cart. A params_file outranks it.
/**:
  ros__parameters:
    # "2D Pose Estimate" moves the cart, which should then set off again and not stop.
    max_position_jump: .inf
    # A badly weighted LQR crawls through heavy ground, and that is worth watching.
    progress_timeout: 60.0
