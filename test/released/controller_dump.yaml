/cf_mpc_controller:
  ros__parameters:
    cmd_vel_stamped: false
    drive: differential
    friction: 0.0
    friction_source: auto
    friction_timeout: 1.0
    goal: null
    goal_tolerance: 0.1
    horizon: 3
    lockstep: false
    max_acceleration: 0.5
    max_position_jump: 0.5
    max_speed: 0.3
    max_turn_rate: 1.0
    odom_timeout: 0.5
    period: 0.5
    progress_timeout: 10.0
    solver: newton
    start_type_description_service: true
    terminal: true
    thrifty: false
    twist_frame: body
    use_sim_time: false

