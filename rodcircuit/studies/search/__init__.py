"""Searches along a circuit's parameters: for the best value of a result, and for the one that meets a target."""
