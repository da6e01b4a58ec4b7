"""A `nav_msgs/Path` read from its bytes.

rclpy makes six objects for each pose, which for 100,000 poses takes seconds in which no command
and no stop would be sent.
"""

from __future__ import annotations

import struct
from typing import Any, NamedTuple

import numpy as np

from cf_mpc.errors import InputError
from cf_mpc.robot.inputs.odometry import heading_of

# Plain CDR, which every ROS middleware sends: after four bytes that name the byte order, each
# number is aligned to its size. A header is a stamp, then a string's length and characters.
_BYTE_ORDERS = {b"\0\0": ">", b"\0\1": "<"}
_STAMP = 8
_POSE = 56  # a position and a quaternion


class StampedPath(NamedTuple):
    """What a path says: its points, their frame, the heading of the last, and their stamps."""

    points: Any
    frame: str
    heading: complex | None
    stamps: Any


def read_path(serialised: bytes) -> StampedPath:
    """Return the path. Its frame is the header's, or else that of the first pose."""
    order, data = _BYTE_ORDERS.get(serialised[:2]), serialised[4:]
    if order is None:
        raise InputError("path", "is not encoded as plain CDR")
    try:
        frame, end = _header(data, 0, order)
        end = _aligned(end, 4)
        (count,) = struct.unpack_from(f"{order}I", data, end)
        if not count:
            return StampedPath(np.zeros(0, complex), frame, None, np.zeros(0))
        first_frame, first = _header(data, end + 4, order)
        starts = _pose_starts(data, _aligned(first, 8), count, order)
        quaternion = struct.unpack_from(f"{order}4d", data, starts[-1] + 24)
    except struct.error:
        raise InputError("path", "is cut short") from None
    numbers = np.frombuffer(data, f"{order}f8", len(data) // 8)
    points = np.empty(count, complex)
    points.real, points.imag = numbers[starts // 8], numbers[starts // 8 + 1]
    words = np.frombuffer(data, f"{order}i4", len(data) // 4)
    headers = np.append(end + 4, starts[:-1] + _POSE) // 4
    stamps = words[headers] + words[headers + 1] / 1e9
    return StampedPath(points, frame or first_frame, heading_of(quaternion), stamps)


def _header(data: bytes, start: int, order: str) -> tuple[str, int]:
    """Return the frame of the header at `start`, and where that header ends."""
    (length,) = struct.unpack_from(f"{order}I", data, start + _STAMP)
    text = start + _STAMP + 4
    return data[text : text + length].rstrip(b"\0").decode(errors="replace"), text + length


def _pose_starts(data: bytes, first: int, count: int, order: str) -> Any:
    """Return where each pose's numbers begin: evenly spaced, unless the frames' names differ."""
    length_at, starts = struct.Struct(f"{order}I").unpack_from, [first]
    for index in range(1, count):
        header = starts[-1] + _POSE
        (length,) = length_at(data, header + _STAMP)
        starts.append(_aligned(header + _STAMP + 4 + length, 8))
        if index == 1 and first + (count - 1) * (starts[1] - first) + _POSE <= len(data):
            even = first + (starts[1] - first) * np.arange(count)
            words = np.frombuffer(data, f"{order}u4", len(data) // 4)
            if np.all(words[(even[:-1] + _POSE + _STAMP) // 4] == length):
                return even
    return np.array(starts)


def _aligned(offset: int, size: int) -> int:
    return -(-offset // size) * size
