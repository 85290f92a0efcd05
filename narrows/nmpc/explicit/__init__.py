"""The paper's own formulation, with explicit multipliers, against which the real-time solver is checked."""
