"""What a sweep searches for at each point: `tuning` finds a valley of errors, and `solving` a crossing of a target."""
