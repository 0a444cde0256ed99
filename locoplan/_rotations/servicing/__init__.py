"""Make the rotations keep the service limits: by trading units' futures, by detours, and by spares."""
