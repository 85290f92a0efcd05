start: {x: 0, y: 0, yaw_deg: 0}
goals: [{x: 2.7, y: 0}]
time_limit: 20
obstacles:
  - box: {center: [1.3, 1.05], size: [4.6, 0.1]}
  - box: {center: [1.3, -1.05], size: [4.6, 0.1]}
  - box: {center: [-1.05, 0.0], size: [0.1, 2.2]}
  - box: {center: [3.65, 0.0], size: [0.1, 2.2]}
  - box: {center: [1.5015, -0.35], size: [0.003, 1.3], height: 0.003, bottom: 0.15}
