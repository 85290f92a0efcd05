"""The centroidal model, and its compilation to C."""
