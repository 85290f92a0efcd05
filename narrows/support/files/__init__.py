"""Reading the files that people hand us, within limits, with errors that name the file and the field."""
