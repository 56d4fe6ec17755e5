"""The agents, each with its own convex problem, and the ways to re-solve one quickly."""

# Mesa looks through the whole call stack and every loaded module when it is imported. That takes
# up to a second longer once CVXPY is loaded, so Mesa comes first.
import mesa  # noqa: F401
