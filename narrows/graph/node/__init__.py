"""What a process needs in order to be a node of a running dataflow."""
