"""Measurements for the manual. Run them from the checkout with `python -m benchmarks.NAME`."""
