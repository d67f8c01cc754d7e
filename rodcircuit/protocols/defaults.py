"""The protocols' defaults, in a module light enough for `--help` to read."""

FLASH_STRENGTHS = (0.25, 0.5, 1.0, 2.0, 4.0, 8.0)  # isomerizations a rod
PATHWAY_STRENGTHS = tuple(2.0**k for k in range(-6, 2))  # for a later cell, which saturates in far dimmer light
FLASH_TRIALS = 200  # at each strength
FLASH_DARK = "4000 s"  # a cell with 20 rods has a few hundred thermal events in this time
SEEING_TRIALS = 4000  # with a flash, at all strengths together
SEEING_WINDOW = "200 ms"
FALSE_POSITIVES = 0.01  # the share of blanks that are seen
