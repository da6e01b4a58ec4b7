"""Among people: one choice of a way in space and time, by the cost of its compromise."""
