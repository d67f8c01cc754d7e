"""The measurements and the analyses of recordings. Each is one folder, with its trials, its result and its plot."""
