"""Being one process of a running dataflow."""
