"""The suite `generated-mixed`. Each scene is built round a witness: a timed path that solves it."""
