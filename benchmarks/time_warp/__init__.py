"""Time-Warp beside the sequential engine."""
