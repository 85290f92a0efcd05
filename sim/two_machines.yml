# dataflow.yml on two computers: `control` has the legs, and `vision` the map and the planner. See docs/machines.md.
# `narrows run --graph` adds the recorder, the taps and the queue sizes.
nodes:
  - id: sim
    deploy: {machine: control}
    path: nodes/host.py
    args: sim/pybullet_sink.py
    shared_memory_pool_size: 1MB
    inputs: {command: control/command, status: control/status, progress: mission/progress}
    outputs: [sensors, tracking, depth_front, depth_rear, truth]

  - id: control
    deploy: {machine: control}
    path: nodes/host.py
    args: operators/estimator.py operators/wbc.py
    inputs: {sensors: sim/sensors, tracking: sim/tracking, plan: nmpc/plan, goal: mission/goal, health: mission/health}
    outputs: [command, odometry, status]

  - id: nmpc
    deploy: {machine: control}
    path: nodes/host.py
    args: operators/nmpc.py
    inputs:
      {odometry: control/odometry, status: control/status, path: planner/path, polytopes: perception/polytopes,
       frontier: perception/frontier, tracks: perception/tracks}
    outputs: [plan]

  - id: perception
    deploy: {machine: vision}
    path: nodes/host.py
    args: operators/camera_ingest.py operators/tracker.py operators/voxel_map.py operators/polytopes.py operators/frontier.py
    shared_memory_pool_size: 1MB
    inputs: {odometry: control/odometry, depth_front: sim/depth_front, depth_rear: sim/depth_rear}
    outputs: [tracks, grid, polytopes, frontier, findings]

  - id: planner
    deploy: {machine: vision}
    path: nodes/host.py
    args: operators/planner.py
    inputs:
      {odometry: control/odometry, grid: perception/grid, goal: mission/goal, prior: mission/prior,
       tracks: perception/tracks, health: mission/health}
    outputs: [path]

  - id: mission
    deploy: {machine: control}
    path: nodes/host.py
    args: nodes/mission.py operators/health.py
    inputs:
      {odometry: control/odometry, status: control/status, path: planner/path, grid: perception/grid,
       tracks: perception/tracks, findings: perception/findings}
    outputs: [goal, prior, progress, visit, health]
