map: speck.yaml
start: {x: 0.8, y: 0.35}
goals: [{x: 4, y: 0.35}]
