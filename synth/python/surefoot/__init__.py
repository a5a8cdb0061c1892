"""Certified control policies for noisy systems, down to the microcontroller."""

from ._errors import InputError, ProblemWarning
from ._native import version as __version__
from ._policy import Controller, Decision, Decisions, Policy, Run
from ._simulation import simulate
from ._synthesis import RequirementError, Synthesis, certify, synthesize

__all__ = [
    "Controller",
    "Decision",
    "Decisions",
    "InputError",
    "Policy",
    "ProblemWarning",
    "RequirementError",
    "Run",
    "Synthesis",
    "__version__",
    "certify",
    "simulate",
    "synthesize",
]
