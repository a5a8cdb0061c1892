"""Certified control policies for noisy systems, down to the microcontroller."""

from ._errors import InputError, ProblemWarning
from ._native import version as __version__
from ._policy import Decision, Decisions, Policy, Run
from ._simulation import simulate
from ._synthesis import RequirementError, Synthesis, synthesize

__all__ = [
    "Decision",
    "Decisions",
    "InputError",
    "Policy",
    "ProblemWarning",
    "RequirementError",
    "Run",
    "Synthesis",
    "__version__",
    "simulate",
    "synthesize",
]
