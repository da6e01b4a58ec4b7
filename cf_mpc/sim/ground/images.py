"""Moved to `cf_mpc.perception.maps.images`."""

from cf_mpc.perception.maps.images import lightness

__all__ = ["lightness"]
