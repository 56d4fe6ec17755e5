"""From an agent's CVXPY plan to the matrices of a convex programme."""
