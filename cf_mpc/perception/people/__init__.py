"""People, and whatever else moves: found in the scans, tracked and predicted."""
