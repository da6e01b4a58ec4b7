"""Contests between controllers, and the limit."""
