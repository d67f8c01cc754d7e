"""Analysis of recorded or simulated responses."""
