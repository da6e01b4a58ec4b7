"""Goals, paths and trips."""
