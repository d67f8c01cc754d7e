"""A sweep's figures: curves of its rates, heat maps, and the labels of both."""
