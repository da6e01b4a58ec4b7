"""Safety: the checks, the collision guard and the progress checker."""
