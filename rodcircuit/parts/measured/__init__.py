"""A rod that follows a recorded photon and spectrum: the part, its curves, and the filters that stand for them."""
