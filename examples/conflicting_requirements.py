"""Place a mast cheaply, near two villages that are too far apart, and never in the lake."""

import numpy as np

from cf_mpc.programming import Objective, Problem, Requirement, optimal_value, solve

requirements = [
    Requirement("reach east", lambda z: np.sum((z - [2, 0]) ** 2) - 1),
    Requirement("reach west", lambda z: np.sum((z - [-1, 0]) ** 2) - 1),
    Requirement.linear("on land", a=[0, -1], b=-0.5, hard=True),
]
problem = Problem(Objective.quadratic(np.eye(2)), requirements, size=2)
solution = solve(problem)

print("cost as specified:", optimal_value(problem))
print(solution.status, "at", solution.z.round(3))
for name, amount in solution.specifications.items():
    print(f"{name} gives way by {amount:.3f}")
