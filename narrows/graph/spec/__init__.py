"""Reading a dataflow's file, checking it and preparing it to start."""
