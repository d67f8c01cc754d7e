"""A family of flashes: its analysis, its protocol on a circuit, and the fit of a circuit to a recorded one."""
