"""Defaults of a measurement, in a module light enough for `--help` to read."""

MEASUREMENT = "error_rates"  # what a study measures unless it is given another
DURATION = "3600 s"  # of darkness at each point, as in the 1998 paper
PHOTONS = 1000  # test photons at each point, as in the 1998 paper
CAP = "30 days"  # of simulated time at each point, when running to a precision
STEP = 0.1  # by which a sensitivity changes each parameter, as a fraction
REPEATS = 8  # how often a sensitivity repeats its measurement, above and below each parameter's value
MISS = 0.5  # the fraction of photons that the detection threshold is set to miss
DARK_LIGHT = 0.01  # thermal events a second in each rod: the 1998 paper's bound, for a circuit with no rate of its own
RECOVERY = 2.0  # seconds between photons, enough for the default cell to return to rest
WINDOW = "100 ms"
CONVERGENCE = (1, 4, 9, 16, 25)  # the rods of the paper's Fig. 11
FLASH_STRENGTHS = (0.25, 0.5, 1.0, 2.0, 4.0, 8.0)  # isomerizations per rod
PATHWAY_STRENGTHS = tuple(2.0**k for k in range(-6, 2))  # for a later cell, which saturates in far dimmer light
FLASH_TRIALS = 200  # at each strength
FLASH_DARK = "4000 s"  # a cell with 20 rods has a few hundred thermal events in this time
SEEING_TRIALS = 4000  # with a flash, at all strengths together
SEEING_WINDOW = "200 ms"
FALSE_POSITIVES = 0.01  # the fraction of blanks that are seen
