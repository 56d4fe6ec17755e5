"""The agents, each with its own convex problem, and the ways to re-solve one quickly."""
