"""Ways to get an agent's answer: plain CVXPY, or faster routes derived from the same problem."""
