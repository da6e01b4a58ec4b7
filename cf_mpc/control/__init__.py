"""Linear models, the horizon problem and its solvers, and the planners."""
