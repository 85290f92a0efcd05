start: {x: 0, y: 0, yaw_deg: 0}
goals: [{x: 4.5, y: 0}]
time_limit: 22
obstacles:
  - box: {center: [2.25, 1.05], size: [7.5, 0.1]}
  - box: {center: [2.25, -1.05], size: [7.5, 0.1]}
  - box: {center: [-1.55, 0.0], size: [0.1, 2.2]}
  - box: {center: [6.05, 0.0], size: [0.1, 2.2]}
  - cylinder: {center: [5.5, 0], radius: 0.2, height: 1.7, moves: {through: [[-12, 0]], speed: 0.8, start_time: 1}}
simulation: {faults: [{time: 3.8, kind: camera_blind, sensor: rear, duration: 2}]}
