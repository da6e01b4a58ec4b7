"""Whether to move: settings, checks, the guard, drives and the supervisor. Time is passed in."""
