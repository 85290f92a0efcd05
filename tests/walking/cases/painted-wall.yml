prior: painted.yaml
start: {x: 0, y: 0}
goals: [{x: 2.4, y: 0}]
time_limit: 45
