# The simulated robot. `narrows run` starts this graph; so does `dora start dataflow.yml --attach`.
# Its sensors' edges are the default rig's. The launcher adds and removes edges for another: see docs/sensors.md.
# A host runs the operator files in its `args`. Ports of one host with the same name are joined inside it.
#
# The queues are long so that nothing is dropped. The pools are small, and the taps are kept out of shared memory by
# `backpressure`, because an ordinary user may lock only 8 MB in a process. docs/graph.md has the details.
env:
  OPENBLAS_NUM_THREADS: 1
  OMP_NUM_THREADS: 1
  MKL_NUM_THREADS: 1
  RUST_BACKTRACE: 0

nodes:
  - id: sim
    path: nodes/host.py
    args: sim/pybullet_sink.py
    shared_memory_pool_size: 1MB
    inputs:
      command: {source: control/command, queue_size: 5000}
      status: {source: control/status, queue_size: 5000}
      progress: {source: mission/progress, queue_size: 5000}
    outputs: [sensors, tracking, depth_front, depth_rear, truth, tap]

  - id: control
    path: nodes/host.py
    args: operators/estimator.py operators/wbc.py
    shared_memory_pool_size: 256KB
    inputs:
      sensors: {source: sim/sensors, queue_size: 5000}
      tracking: {source: sim/tracking, queue_size: 5000}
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
      depth_front: {source: sim/depth_front, queue_size: 5000}
      depth_rear: {source: sim/depth_rear, queue_size: 5000}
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
      sim: {source: sim/tap, queue_size: 5000, queue_policy: backpressure}
      control: {source: control/tap, queue_size: 5000, queue_policy: backpressure}
      nmpc: {source: nmpc/tap, queue_size: 5000, queue_policy: backpressure}
      perception: {source: perception/tap, queue_size: 5000, queue_policy: backpressure}
      planner: {source: planner/tap, queue_size: 5000, queue_policy: backpressure}
      mission: {source: mission/tap, queue_size: 5000, queue_policy: backpressure}
