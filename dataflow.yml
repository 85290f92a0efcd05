# The simulated robot. `narrows run` starts this graph; so does `dora start dataflow.yml --attach`.
# A host runs the operator files in its `args`. Ports of one host with the same name are joined inside it.
nodes:
  - id: sim
    path: nodes/host.py
    args: sim/pybullet_sink.py
    inputs:
      command: control/command
      status: control/status
      progress: mission/progress
    outputs: [sensors, tracking, depth_front, depth_rear, truth]

  - id: control
    path: nodes/host.py
    args: operators/estimator.py operators/wbc.py
    inputs:
      sensors: sim/sensors
      tracking: sim/tracking
      plan: nmpc/plan
      goal: mission/goal
    outputs: [command, odometry, status]

  - id: nmpc
    path: nodes/host.py
    args: operators/nmpc.py
    inputs:
      odometry: control/odometry
      status: control/status
      path: planner/path
      polytopes: perception/polytopes
    outputs: [plan]

  - id: perception
    path: nodes/host.py
    args: operators/camera_ingest.py operators/voxel_map.py operators/polytopes.py
    inputs:
      odometry: control/odometry
      depth_front: sim/depth_front
      depth_rear: sim/depth_rear
    outputs: [grid, polytopes]

  - id: planner
    path: nodes/host.py
    args: operators/planner.py
    inputs:
      odometry: control/odometry
      grid: perception/grid
      goal: mission/goal
      prior: mission/prior
    outputs: [path]

  - id: mission
    path: nodes/host.py
    args: nodes/mission.py
    inputs:
      odometry: control/odometry
      status: control/status
      path: planner/path
    outputs: [goal, prior, progress]
