"""Geometry, limits and motion models.

A vector in the plane is a complex number: `abs` is its length, and multiplying by a heading,
which is a complex number of length 1, rotates it.
"""
