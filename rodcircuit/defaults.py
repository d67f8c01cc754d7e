"""Defaults of a measurement, in a module light enough for `--help` to read."""

DURATION = "3600 s"  # of darkness at each point, as in the 1998 paper
PHOTONS = 1000  # likewise
CAP = "30 days"  # of simulated time at each point, when running to a precision
STEP = 0.1  # by which a sensitivity changes each parameter, as a fraction
REPEATS = 8  # of its measurement, on each side
MISS = 0.5
DARK_LIGHT = 0.01  # thermal events a second in each rod: the 1998 paper's bound, for a circuit with no rate of its own
RECOVERY = 2.0  # seconds between photons, enough for the default cell to return to rest
WINDOW = "100 ms"
CONVERGENCE = (1, 4, 9, 16, 25)  # the rods of the paper's Fig. 11
