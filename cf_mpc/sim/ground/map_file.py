"""Moved to `cf_mpc.perception.maps.map_file`."""

from cf_mpc.perception.maps.map_file import SUFFIXES, MapFile, opened_map

__all__ = ["SUFFIXES", "MapFile", "opened_map"]
