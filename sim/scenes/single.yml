# One square between the start and the goal: the scene on which the four controllers are compared.
start: {x: 0.0, y: 0.0, yaw_deg: 0.0}
goals:
  - {x: 1.2, y: 1.2, yaw_deg: 45.0}
time_limit: 30
obstacles:
  - box: {center: [0.6, 0.8], size: [0.5, 0.5], yaw_deg: 0.0, height: 0.5}
