"""Manoeuvres: routes over position and heading, for a body that a disc cannot stand for.

A move is a signed travel and a turn, made together. That is an arc, a straight line or a turn on
the spot, and a manoeuvre is a chain of them.
"""
