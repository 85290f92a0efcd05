"""The real-time solver of the NMPC's problem."""
