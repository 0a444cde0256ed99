"""`rotation_faults`, for those that import it from here. It is in `_verifying`."""

from locoplan._verifying.replay_rotations import rotation_faults

__all__ = ["rotation_faults"]
