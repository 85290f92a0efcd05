"""From a URDF as its maker published it to a `Description`, and back to a plain URDF."""
