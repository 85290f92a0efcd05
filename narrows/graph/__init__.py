"""Running a dataflow of operators, through dora or in one process."""
