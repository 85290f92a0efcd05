# The real A1 sink among toys that start quickly. `page` stands for any program with no inputs, such as a camera.
nodes:
  - id: a1
    path: a1_sink.py
    inputs: {command: control/command, status: control/status, plan: nmpc/plan, progress: mission/progress}
    outputs: [sensors, tap]
  - id: control
    path: nodes/host.py
    args: toy_control.py
    inputs: {sensors: a1/sensors, plan: nmpc/plan, goal: mission/goal}
    outputs: [command, status]
  - id: nmpc
    path: nodes/host.py
    args: toy_nmpc.py
    inputs: {status: control/status}
    outputs: [plan]
  - id: mission
    path: nodes/host.py
    args: toy_mission.py
    inputs: {status: control/status, plan: nmpc/plan, request: page/request}
    outputs: [goal, progress]
  - id: page
    path: page.py
    outputs: [request]
