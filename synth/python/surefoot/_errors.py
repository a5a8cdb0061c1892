"""What can go wrong."""

from ._native import InputError

__all__ = ["InputError", "ProblemWarning"]


class ProblemWarning(UserWarning):
    """Allowed, but probably not meant."""
