"""From obstacles and a goal to a plan: the route, the reference and the compromise."""
