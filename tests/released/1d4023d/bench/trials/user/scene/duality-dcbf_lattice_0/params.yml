format: 1
robot:
  urdf: ''
  description: ''
  outline: [[0.29, 0.16], [-0.35, 0.16], [-0.35, -0.16], [0.29, -0.16]]
  height: 0.42
  headroom: 0.063
  stand_height: 0.3
  stance: [0.0, 0.8, -1.6]
  lying: [0.0, 1.15, -2.65]
  foot_radius: 0.02
  knee_radius: 0.021
  max_torque: 33.5
  max_joint_speed: 21.0
  front_camera:
    position: [0.27, 0.0, 0.02]
    rpy_deg: [0.0, 15.0, 0.0]
  rear_camera:
    position: [-0.25, 0.0, 0.03]
    rpy_deg: [0.0, 15.0, 180.0]
rig:
  sensors: [{name: front, kind: depth, mount: null, horizontal_fov_deg: null, elevation_deg: [
        -7.0, 52.0], range_noise: 0.025, serial: '', driver: ''}, {name: rear, kind: depth,
      mount: null, horizontal_fov_deg: null, elevation_deg: [-7.0, 52.0], range_noise: 0.025,
      serial: '', driver: ''}]
timing:
  sensors:
    rate_hz: 500.0
    latency: 0.0
    offset: 0.0
  tracking:
    rate_hz: 100.0
    latency: 0.006
    offset: 0.0
  cameras:
    rate_hz: 10.0
    latency: 0.02
    offset: 0.0
  camera_ingest:
    rate_hz: 10.0
    latency: 0.01
    offset: 0.02
  tracker:
    rate_hz: 10.0
    latency: 0.0
    offset: 0.03
  voxel_map:
    rate_hz: 10.0
    latency: 0.01
    offset: 0.03
  polytopes:
    rate_hz: 10.0
    latency: 0.02
    offset: 0.04
  planner:
    rate_hz: 5.0
    latency: 0.1
    offset: 0.04
  mission:
    rate_hz: 10.0
    latency: 0.02
    offset: 0.0
  nmpc:
    rate_hz: 50.0
    latency: 0.01
    offset: 0.0
  wbc:
    rate_hz: 500.0
    latency: 0.002
    offset: 0.0
mission:
  speed: 0.4
  stall_time: 12.0
  patience: 3.0
ingest:
  max_range: 2.8
  inverse_depth_noise: 0.0075
  floor_height: 0.008
  lowest_obstacle: 0.018
  floor_slope_deg: 0.1
  cloud_floor_slope_deg: 3.5
  leg_radius: 0.045
tracker:
  predict: true
  max_range: 5.0
  min_speed: 0.2
  max_speed: 2.0
  min_width: 0.12
  max_width: 1.0
  coast_time: 3.0
  rest_time: 1.0
map:
  resolution: 0.025
  hit: 9
  miss: 6
  limit: 30
  registration: true
  overhangs: true
  memory: 40.0
  start_radius: 0.45
polytopes:
  radius: 2.0
  cluster_distance: 0.06
  max_vertices: 15
  tolerance: 0.01
planner:
  name: lattice
  margin: 0.04
  squeeze: 0.01
  comfort: 0.2
  sideways_speed: 0.25
  backward_speed: 0.4
  yaw_rate: 1.2
  tight_speed: 0.3
  crouch_speed: 0.3
  speed_per_clearance: 6.0
  search_period: 0.6
  path_lifetime: 1.0
  localise: true
  look_first: true
  replan_deviation: 0.1
steering:
  forward_speed: 0.5
  backward_speed: 0.8
  sideways_speed: 0.5
  yaw_rate: 1.2
  look_ahead: 1.5
  comfort: 0.15
traffic:
  give_way: true
  step_aside: false
  horizon: 4.0
  berth: 0.3
  hurry: 1.5
  memory: 40.0
  patience: 60.0
gait:
  period: 0.5
  swing_height: 0.08
nmpc:
  controller: duality-dcbf
  nodes: 67
  step: 0.015
  friction: 0.3
  barrier:
    alpha: 0.01
    measured: true
    beta: 0.06
    gamma: 0.98
    recovery_time: 0.4
  weights:
    velocity: [15.0, 30.0]
    angular_momentum: [20.0, 30.0]
    position: [1000.0, 1500.0]
    yaw: 300.0
    tilt: 300.0
    joints: [5.0, 5.0, 2.5]
    force: 0.001
    foot_velocity: 5.0
    joint_limit: 2000.0
    obstacle: 300000.0
  selection: horizon
  max_obstacles: 6
  selection_box: 1.0
  limb_constraints: true
  check_plans: true
  piece_length: 0.3
  acceleration: 1.2
  max_map_age: 1.0
  max_status_age: 0.5
wbc:
  friction: 0.35
  swing_gains: [350.0, 37.0]
  base_gains: [100.0, 15.0]
  motor_gains: [0.0, 1.0]
  posture_gains: [80.0, 2.0]
  damping: 3.0
  rise_time: 1.0
  max_plan_age: 0.12
  max_goal_age: 1.0
  barrier: true
  joint_margin: 0.05
  max_tilt_deg: 45.0
  braking: 1.2
estimator:
  start: [0.0, 0.0, 0.0]
  acceleration_noise: 0.05
  bias_walk: 0.01
  leg_velocity_noise: 0.1
  leg_height_noise: 0.01
  drift: 0.02
  tracking_noise: 0.003
  contact_force: 15.0
  max_tracking_jump: 0.15
  max_tracking_turn_deg: 10.0
  max_tracking_age: 0.5
  leg_slack: 0.012
  leg_drift: 0.008
  leg_scale_error: 0.08
  tracking_recovery: 1.0
calibration:
  learn: true
  sensors: {}
  front_camera:
    rpy_deg: [0.0, 0.0, 0.0]
    height: 0.0
    stamp_offset: 0.0
  rear_camera:
    rpy_deg: [0.0, 0.0, 0.0]
    height: 0.0
    stamp_offset: 0.0
  foot_zeros: [0.0, 0.0, 0.0, 0.0]
  extra_mass: 0.0
  warn_deg: 2.5
simulation:
  engine: pybullet
  reality: typical
  start_error: [0.01, 0.0, 0.5]
  friction: null
  payload: 0.0
  pushes: []
  faults: [{time: 2.5, kind: foot_offset, duration: null, sensor: front}]
  extra_latency: 0.0
  noise:
    scale: 1.0
    gyroscope: 0.01
    gyroscope_bias: 0.003
    accelerometer: 0.15
    accelerometer_bias: 0.05
    attitude: 0.0005
    attitude_bias: 0.003
    heading_drift: 0.001
    joint_angle: 0.0005
    joint_velocity: 0.03
    foot_force: 2.0
    tracking_position: 0.001
    tracking_attitude: 0.001
    tracking_drift: 0.005
    tracking_yaw_drift: 0.0004
    inverse_depth: 0.0075
    inverse_depth_waves: 0.003
    holes: 0.01
    stray_edges: 0.1
    lidar_range: 0.02
    lidar_near_range: 0.03
    lidar_angle: 0.0026
    lidar_dropouts: 0.02
  camera:
    width: 212
    height: 120
    horizontal_fov_deg: 87.0
    min_range: 0.105
    max_range: 6.0
    blind: false
    dropped_frames: 0.0
  lidar:
    points_per_second: 200000
    min_range: 0.1
    max_range: 40.0
    dropped_frames: 0.0
hardware:
  local_port: 8080
  priority: 40
  safety:
    command_timeout: 0.04
    state_timeout: 0.03
    max_tilt_deg: 40.0
    max_temperature: 70.0
    max_power: 400.0
    max_kp: 100.0
    max_kd: 8.0
    damping: 3.0
    steady_time: 0.2
    parting_time: 2.0
  feet:
    offsets: [0.0, 0.0, 0.0, 0.0]
    thresholds: [40.0, 40.0, 40.0, 40.0]
  remote:
    forward_speed: 0.5
    sideways_speed: 0.25
    yaw_rate: 1.0
    dead_zone: 0.1
  realsense:
    front_serial: ''
    rear_serial: ''
    tracking_serial: ''
    width: 424
    height: 240
    fps: 30
    decimation: 2
    reconnect_time: 2.0
    tracking_mount:
      position: [0.2, 0.0, 0.1]
      rpy_deg: [0.0, 0.0, 0.0]
    min_confidence: 2
  emulator:
    loss: 0.0
    delay: 0.0
    timeout: 0.1
    on_timeout: damp
    tracking: true
    mishaps: {}
    foot_offsets: null
    foot_scales: null
    sticks: []
operators: {}
