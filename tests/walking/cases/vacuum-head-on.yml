start: {x: 0, y: 0, yaw_deg: 0}
goals: [{x: 4, y: 0}]
time_limit: 16
obstacles:
  - box: {center: [1.75, 0.75], size: [6.5, 0.1]}
  - box: {center: [1.75, -0.75], size: [6.5, 0.1]}
  - box: {center: [-1.55, 0.0], size: [0.1, 1.6]}
  - box: {center: [5.05, 0.0], size: [0.1, 1.6]}
  - cylinder: {center: [2.9, 0], radius: 0.17, height: 0.09, moves: {through: [[-8, 0]], speed: 0.35, start_time: 1}}
