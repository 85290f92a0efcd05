# The real robot: the simulated graph with its sink replaced by the A1 and its cameras. `narrows robot` starts it.
# That command fits it to the rig of --sensors, leaves out the cameras that have no serial number, and with --emulate
# puts the emulator in their place. The robot's address is deliberately not here. docs/hardware.md has the details.
env:
  OPENBLAS_NUM_THREADS: 1
  OMP_NUM_THREADS: 1
  MKL_NUM_THREADS: 1
  RUST_BACKTRACE: 0

nodes:
  - id: a1
    path: hardware/a1_sink.py
    shared_memory_pool_size: 256KB
    inputs:
      command: {source: control/command, queue_size: 5000}
      status: {source: control/status, queue_size: 5000}
      plan: {source: nmpc/plan, queue_size: 5000}
      progress: {source: mission/progress, queue_size: 5000}
    outputs: [sensors, tap]

  - id: front
    path: hardware/depth_camera.py
    args: front
    shared_memory_pool_size: 1MB
    outputs: [depth_front, tap]

  - id: rear
    path: hardware/depth_camera.py
    args: rear
    shared_memory_pool_size: 1MB
    outputs: [depth_rear, tap]

  - id: tracking
    path: hardware/tracking_camera.py
    env:
      T265_PYTHON: python3.10  # an interpreter that has pyrealsense2 2.53.1, the T265's last driver
    shared_memory_pool_size: 256KB
    inputs:
      odometry: {source: control/odometry, queue_size: 5000}
    outputs: [tracking, tap]

  - id: control
    path: nodes/host.py
    args: operators/estimator.py operators/wbc.py
    shared_memory_pool_size: 256KB
    inputs:
      sensors: {source: a1/sensors, queue_size: 5000}
      tracking: {source: tracking/tracking, queue_size: 5000}
      plan: {source: nmpc/plan, queue_size: 5000}
      goal: {source: mission/goal, queue_size: 5000}
      health: {source: mission/health, queue_size: 5000}
    outputs: [command, odometry, status, tap]

  - id: nmpc
    path: nodes/host.py
    args: operators/nmpc.py
    shared_memory_pool_size: 256KB
    inputs:
      odometry: {source: control/odometry, queue_size: 5000}
      status: {source: control/status, queue_size: 5000}
      path: {source: planner/path, queue_size: 5000}
      polytopes: {source: perception/polytopes, queue_size: 5000}
      frontier: {source: perception/frontier, queue_size: 5000}
      tracks: {source: perception/tracks, queue_size: 5000}
    outputs: [plan, tap]

  - id: perception
    path: nodes/host.py
    args: operators/camera_ingest.py operators/tracker.py operators/voxel_map.py operators/polytopes.py operators/frontier.py
    shared_memory_pool_size: 1MB
    inputs:
      odometry: {source: control/odometry, queue_size: 5000}
      depth_front: {source: front/depth_front, queue_size: 5000}
      depth_rear: {source: rear/depth_rear, queue_size: 5000}
    outputs: [tracks, grid, polytopes, frontier, findings, tap]

  - id: planner
    path: nodes/host.py
    args: operators/planner.py
    shared_memory_pool_size: 256KB
    inputs:
      odometry: {source: control/odometry, queue_size: 5000}
      grid: {source: perception/grid, queue_size: 5000}
      goal: {source: mission/goal, queue_size: 5000}
      prior: {source: mission/prior, queue_size: 5000}
      tracks: {source: perception/tracks, queue_size: 5000}
      health: {source: mission/health, queue_size: 5000}
    outputs: [path, tap]

  - id: mission
    path: nodes/host.py
    args: nodes/mission.py operators/health.py
    shared_memory_pool_size: 256KB
    inputs:
      odometry: {source: control/odometry, queue_size: 5000}
      status: {source: control/status, queue_size: 5000}
      path: {source: planner/path, queue_size: 5000}
      findings: {source: perception/findings, queue_size: 5000}
      grid: {source: perception/grid, queue_size: 5000}
      tracks: {source: perception/tracks, queue_size: 5000}
    outputs: [goal, prior, progress, visit, health, tap]

  - id: recorder
    path: nodes/recorder.py
    shared_memory_pool_size: 256KB
    inputs:
      a1: {source: a1/tap, queue_size: 5000, queue_policy: backpressure}
      front: {source: front/tap, queue_size: 5000, queue_policy: backpressure}
      rear: {source: rear/tap, queue_size: 5000, queue_policy: backpressure}
      tracking: {source: tracking/tap, queue_size: 5000, queue_policy: backpressure}
      control: {source: control/tap, queue_size: 5000, queue_policy: backpressure}
      nmpc: {source: nmpc/tap, queue_size: 5000, queue_policy: backpressure}
      perception: {source: perception/tap, queue_size: 5000, queue_policy: backpressure}
      planner: {source: planner/tap, queue_size: 5000, queue_policy: backpressure}
      mission: {source: mission/tap, queue_size: 5000, queue_policy: backpressure}
