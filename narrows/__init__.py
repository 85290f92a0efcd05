"""Narrows walks a quadruped through gaps barely wider than itself."""
