map: blind-start.yaml
start: {x: 1, y: 1.5}
goals: [{x: 3, y: 1.5}]
