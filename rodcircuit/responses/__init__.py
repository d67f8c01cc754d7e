"""Analyses of responses to flashes, which measurements share. They take arrays, recorded or simulated."""
