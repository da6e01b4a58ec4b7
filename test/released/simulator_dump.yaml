/terrain_sim:
  ros__parameters:
    cmd_vel_stamped: false
    command_timeout: 0.5
    delay: 0.0
    drive: differential
    fast: false
    heading_noise: 0.0
    lockstep: false
    loss: 0.0
    motor_lag: 0.15
    period: 0.5
    position_noise: 0.0
    publish_friction: false
    scenario: default
    seed: 0
    start:
    - 1.0
    - 0.7
    start_type_description_service: true
    start_yaw: 0.0
    terrain: printed
    use_sim_time: false
    velocity_noise: 0.0

