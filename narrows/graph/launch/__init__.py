"""Starting a dataflow, watching its nodes and ending it."""
