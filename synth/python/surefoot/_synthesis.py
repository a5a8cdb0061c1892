"""From a problem to a certified policy."""

from __future__ import annotations

import functools
import html
import json
import os
from typing import Any, Optional, Union

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arguments import Path, Problem, encoded, flags_of, source_of
from ._policy import Policy, PolicyLike
from ._progress import Display, Progress


class RequirementError(Exception):
    """`require` or `max_bytes` is not met: the command's exit status 1."""

    def __init__(self, message: str, result: Synthesis) -> None:
        super().__init__(message)
        self.result = result

    def __reduce__(self) -> tuple[object, ...]:
        return RequirementError, (str(self), self.result)


class _Unpickled:
    """Stands in for the native result, whose problem can't be pickled, with all that it gave."""

    def __init__(self, result: Union[_native.Synthesis, _Unpickled]) -> None:
        self.fits: bool = result.fits
        self.is_met: bool = result.is_met
        self.policy: bytes = result.policy
        self.text: str = result.text
        self.failure: str = result.failure
        self.shape: list[int] = result.shape
        self._page: str = result.report() if result.fits else ""
        self._bounds = np.empty(self.shape + [2])
        result.fill_bounds(self._bounds)

    def fill_bounds(self, bounds: NDArray[np.float64]) -> None:
        bounds[...] = self._bounds

    def report(self) -> str:
        return self._page


class Synthesis:
    """A policy and its certificate. `summary` is the JSON of `surefoot synth`."""

    def __init__(self, result: _native.Synthesis, output: Optional[Path]) -> None:
        self._result: Union[_native.Synthesis, _Unpickled] = result
        self.summary: dict[str, Any] = json.loads(result.summary(encoded(output)))

    @functools.cached_property
    def policy(self) -> Policy:
        """Raises RequirementError if the synthesis missed one."""
        if not self._result.is_met:
            raise RequirementError(self._result.failure, self)
        return Policy(self._result.policy)

    @functools.cached_property
    def bounds(self) -> NDArray[np.float64]:
        """The array of `--bounds`: the analysed grid's shape, then the lower and upper bound."""
        bounds = np.empty(self._result.shape + [2])
        self._result.fill_bounds(bounds)
        return bounds

    def report(self) -> str:
        """The page of `--report`."""
        if not self._result.fits:
            raise RequirementError(self._result.failure, self)
        return self._result.report()

    def __getstate__(self) -> dict[str, Any]:
        return {"_result": _Unpickled(self._result), "summary": self.summary}

    def __repr__(self) -> str:
        return self._result.text.rstrip()

    def _repr_html_(self) -> Optional[str]:
        if not self._result.fits:
            return None
        # In a frame, the page's scripts and styles stay apart from the notebook's.
        return (
            f'<iframe srcdoc="{html.escape(self.report())}" '
            'style="width: 100%; height: 800px; border: 0"></iframe>'
        )


def synthesize(
    problem: Problem,
    *,
    output: Optional[Path] = None,
    bounds: Optional[Path] = None,
    report: Optional[Path] = None,
    ignore_memory: bool = False,
    progress: Progress = None,
    **flags: Any,
) -> Synthesis:
    """Does what `surefoot synth` does, for a problem file or a dict with a file's keys.

    The keywords are the command's flags, such as `max_bytes=16384`, `cells=[48, 48, 32]` or
    `set={"mass": 1.2}`. Only the files that they name are written. `progress` is False for
    silence, True to draw a line even without a terminal, or a function of the phase and the share
    done. Raises InputError for bad input, and RequirementError if a requirement is missed.
    """
    outputs = [encoded(path) for path in (output, bounds, report)]
    with source_of(problem) as (path, text), Display(progress) as display:
        native = _native.synthesize(path, text, flags_of(flags), outputs, ignore_memory, display)
    return _concluded(native, output, bounds, report)


def certify(
    problem: Problem,
    policy: PolicyLike,
    *,
    bounds: Optional[Path] = None,
    report: Optional[Path] = None,
    progress: Progress = None,
    **flags: Any,
) -> Synthesis:
    """Does what `surefoot certify` does: bounds this policy under a problem that may have changed.

    The keywords and the errors are as for `synthesize`.
    """
    if not isinstance(policy, Policy):
        policy = Policy.load(policy)
    outputs = [encoded(path) for path in (bounds, report)]
    with source_of(problem) as (path, text), Display(progress) as display:
        native = _native.certify(path, text, policy._blob, flags_of(flags), outputs, display)
    return _concluded(native, None, bounds, report)


def _concluded(
    native: _native.Synthesis,
    output: Optional[Path],
    bounds: Optional[Path],
    report: Optional[Path],
) -> Synthesis:
    result = Synthesis(native, output if native.is_met else None)
    if native.fits and bounds is not None:
        native.write_bounds(os.fsencode(bounds))
    if native.fits and report is not None:
        _native.write_file(os.fsencode(report), result.report().encode())
    policy = result.policy
    if output is not None:
        policy.save(output)
    return result
