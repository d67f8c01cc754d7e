"""Many circuits and any measurement: sweeps, tuning, solving, fits and sensitivities. They know none by name."""
