"""Running a sweep's trials on the workers of a Dask scheduler, which share no disk with the user."""
