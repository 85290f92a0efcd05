env: {OPENBLAS_NUM_THREADS: 1, OMP_NUM_THREADS: 1, MKL_NUM_THREADS: 1, RUST_BACKTRACE: 0, NARROWS_RUN: .}
nodes:
- id: sim
  path: /opt/narrows/.venv/bin/python
  args: /opt/narrows/nodes/host.py sim/pybullet_sink.py
  shared_memory_pool_size: 1MB
  inputs:
    command: {source: control/command, queue_size: 5000}
    status: {source: control/status, queue_size: 5000}
    progress: {source: mission/progress, queue_size: 5000}
  outputs: [sensors, tracking, depth_front, truth, tap, cloud_chin]
- id: control
  path: /opt/narrows/.venv/bin/python
  args: /opt/narrows/nodes/host.py operators/estimator.py operators/wbc.py
  shared_memory_pool_size: 256KB
  inputs:
    sensors: {source: sim/sensors, queue_size: 5000}
    tracking: {source: sim/tracking, queue_size: 5000}
    plan: {source: nmpc/plan, queue_size: 5000}
    goal: {source: mission/goal, queue_size: 5000}
  outputs: [command, odometry, status, tap]
- id: nmpc
  path: /opt/narrows/.venv/bin/python
  args: /opt/narrows/nodes/host.py operators/nmpc.py
  shared_memory_pool_size: 256KB
  inputs:
    odometry: {source: control/odometry, queue_size: 5000}
    status: {source: control/status, queue_size: 5000}
    path: {source: planner/path, queue_size: 5000}
    polytopes: {source: perception/polytopes, queue_size: 5000}
    tracks: {source: perception/tracks, queue_size: 5000}
  outputs: [plan, tap]
- id: perception
  path: /opt/narrows/.venv/bin/python
  args: /opt/narrows/nodes/host.py operators/camera_ingest.py operators/tracker.py operators/voxel_map.py operators/polytopes.py
  shared_memory_pool_size: 1MB
  inputs:
    odometry: {source: control/odometry, queue_size: 5000}
    depth_front: {source: sim/depth_front, queue_size: 5000}
    cloud_chin: {source: sim/cloud_chin, queue_size: 5000}
  outputs: [tracks, grid, polytopes, tap]
- id: planner
  path: /opt/narrows/.venv/bin/python
  args: /opt/narrows/nodes/host.py operators/planner.py
  shared_memory_pool_size: 256KB
  inputs:
    odometry: {source: control/odometry, queue_size: 5000}
    grid: {source: perception/grid, queue_size: 5000}
    goal: {source: mission/goal, queue_size: 5000}
    prior: {source: mission/prior, queue_size: 5000}
    tracks: {source: perception/tracks, queue_size: 5000}
  outputs: [path, tap]
- id: mission
  path: /opt/narrows/.venv/bin/python
  args: /opt/narrows/nodes/host.py nodes/mission.py
  shared_memory_pool_size: 256KB
  inputs:
    odometry: {source: control/odometry, queue_size: 5000}
    status: {source: control/status, queue_size: 5000}
    path: {source: planner/path, queue_size: 5000}
  outputs: [goal, prior, progress, tap]
- id: recorder
  path: /opt/narrows/.venv/bin/python
  args: /opt/narrows/nodes/recorder.py
  shared_memory_pool_size: 256KB
  inputs:
    sim: {source: sim/tap, queue_size: 5000, queue_policy: backpressure}
    control: {source: control/tap, queue_size: 5000, queue_policy: backpressure}
    nmpc: {source: nmpc/tap, queue_size: 5000, queue_policy: backpressure}
    perception: {source: perception/tap, queue_size: 5000, queue_policy: backpressure}
    planner: {source: planner/tap, queue_size: 5000, queue_policy: backpressure}
    mission: {source: mission/tap, queue_size: 5000, queue_policy: backpressure}
  outputs: []
