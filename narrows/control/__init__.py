"""The 500 Hz loop: the estimator, the supervisor and whole-body control."""
