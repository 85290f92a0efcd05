"""The simulated robot: physics in PyBullet, noisy sensors, and the judge."""
