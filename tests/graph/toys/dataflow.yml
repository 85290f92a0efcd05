nodes:
  - id: sim
    path: nodes/host.py
    args: plant.py
    shared_memory_pool_size: 1MB
    inputs: {command: control/command}
    outputs: [tracking, depth]
  - id: control
    path: nodes/host.py
    args: pusher.py
    inputs: {tracking: sim/tracking, goal: vision/goal}
    outputs: [command]
  - id: vision
    path: nodes/host.py
    args: eye.py
    inputs: {depth: sim/depth}
    outputs: [goal]
