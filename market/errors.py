"""The errors that users meet. Each message says what is wrong and what would mend it."""


class ReshuffleError(Exception):
    """Base of every error raised on purpose."""


class InputError(ReshuffleError, ValueError):
    """A file, flag or argument that cannot be used as given."""


class InfeasibleError(ReshuffleError):
    """No trades can meet all of the market's limits at once."""


class SolverError(ReshuffleError):
    """A convex problem could not be solved to the accuracy needed."""


class ScenarioWarning(UserWarning):
    """Input that can be used, but may not mean what its author intended."""
