"""A policy file, looked up by the runtime that firmware links."""

from __future__ import annotations

import os
from typing import Any, NamedTuple, Optional, Sequence, Union, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import Path
from ._errors import InputError


class Decision(NamedTuple):
    """The runtime's answer. The action and the input are None unless the outcome is "act".

    With feedback or a filter, `input` holds the outputs, and does so after the run's end too.
    A filter's action is its backup.
    """

    outcome: str
    action: Optional[int]
    input: Optional[NDArray[np.float32]]


class Decisions(NamedTuple):
    """Its answers for an array of states: -1 and NaN where the outcome is not "act"."""

    outcome: NDArray[np.str_]
    action: NDArray[np.int32]
    input: NDArray[np.float32]


def _decision(outcome: int, action: int, inputs: ArrayLike, goes_on: bool = False) -> Decision:
    name = _native.outcomes[outcome]
    if name != "act":
        return Decision(name, None, np.array(inputs, np.float32) if goes_on else None)
    return Decision(name, int(action), np.array(inputs, np.float32))


def _floats(given: ArrayLike, noun: str, names: list[str]) -> NDArray[np.float32]:
    """Rounded to the nearest floats, as firmware would hold them."""
    try:
        with np.errstate(over="ignore"):
            numbers = np.array(given, np.float32, order="C", ndmin=1)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"a {noun} must be an array of numbers: {error}") from None
    if numbers.shape[-1] != len(names):
        raise InputError(
            f"a {noun} needs one number for each of {', '.join(names)}, "
            f"but has {numbers.shape[-1]}"
        )
    return numbers


def _one(numbers: NDArray[np.float32], noun: str) -> list[float]:
    if numbers.ndim != 1:
        raise InputError(f"a run takes one {noun}, not an array of shape {numbers.shape}")
    return list(numbers.tolist())


class Policy:
    """The bytes of a policy file. Raises InputError unless they are whole and valid."""

    def __init__(self, data: bytes, file: Path = "policy") -> None:
        self._blob = _native.Blob(bytes(data), os.fsencode(file))

    @staticmethod
    def load(path: Path) -> Policy:
        return Policy(_native.read_file(os.fsencode(path)), path)

    def save(self, path: Path) -> None:
        """The file appears whole or not at all."""
        _native.write_file(os.fsencode(path), bytes(self))

    @property
    def name(self) -> str:
        return self._blob.name

    @property
    def state_names(self) -> list[str]:
        return self._blob.state_names

    @property
    def input_names(self) -> list[str]:
        return self._blob.input_names

    @property
    def output_names(self) -> list[str]:
        """What a Controller writes: the feedback loop's outputs, or else the inputs."""
        return self._blob.output_names

    @property
    def cells(self) -> list[int]:
        """Per axis that has a grid."""
        return self._blob.cells

    @property
    def horizon(self) -> Optional[int]:
        """In steps; None is infinite."""
        return self._blob.horizon

    @property
    def period(self) -> Optional[float]:
        """The seconds between decisions, if the problem had a period."""
        return self._blob.period

    @property
    def tick(self) -> Optional[float]:
        """The seconds between two ticks of a Controller."""
        return self._blob.tick

    @property
    def is_filter(self) -> bool:
        return self._blob.is_filter

    @overload
    def act(self, state: Sequence[float], step: int = 0) -> Decision: ...

    @overload
    def act(self, state: ArrayLike, step: ArrayLike = 0) -> Any: ...

    def act(self, state: ArrayLike, step: ArrayLike = 0) -> Any:
        """A Decision for one state, or Decisions for an array with the states on its last axis.

        `step` counts from 0, and may be an array too. A mission needs `start`.
        """
        states = self._floats(state)
        shape = states.shape[:-1]
        steps = np.asarray(step)
        if steps.dtype.kind not in "iu" or np.any(steps < 0) or np.any(steps > 0xFFFFFFFF):
            raise InputError(f"step must be a whole number from 0 to {0xFFFFFFFF}")
        try:
            steps = np.broadcast_to(steps, shape)
        except ValueError:
            raise InputError(f"step has the shape {steps.shape}; the states need {shape}") from None
        outcomes = np.empty(shape, np.uint8)
        actions = np.full(shape, -1, np.int32)
        inputs = np.full(shape + (len(self.input_names),), np.nan, np.float32)
        self._blob.act(states, np.array(steps, np.uint32, order="C"), outcomes, actions, inputs)
        if not shape:
            return _decision(int(outcomes), int(actions), inputs)
        return Decisions(np.array(_native.outcomes)[outcomes], actions, inputs)

    def guarantee(self, state: ArrayLike) -> NDArray[np.float64]:
        """The least and the greatest chance of success from step 0, on a last axis of two."""
        states = self._floats(state)
        bounds = np.empty(states.shape[:-1] + (2,))
        self._blob.guarantee(states, bounds)
        return bounds

    def start(self) -> Run:
        return Run(self)

    def _one_state(self, state: ArrayLike) -> list[float]:
        return _one(self._floats(state), "state")

    def _floats(self, state: ArrayLike) -> NDArray[np.float32]:
        return _floats(state, "state", self.state_names)

    def __bytes__(self) -> bytes:
        return self._blob.data

    def __len__(self) -> int:
        return len(bytes(self))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Policy) and bytes(self) == bytes(other)

    def __hash__(self) -> int:
        return hash(bytes(self))

    def __reduce__(self) -> tuple[object, ...]:
        return Policy, (bytes(self),)

    def __repr__(self) -> str:
        cells = " x ".join(map(str, self.cells)) or "no"
        return f"<Policy {self.name}: {cells} cells, {len(self)} bytes>"


class Run:
    """Keeps the step, and a mission's mode."""

    def __init__(self, policy: Policy) -> None:
        self._policy = policy
        self._run = _native.Run(policy._blob)

    @property
    def step(self) -> int:
        return self._run.step

    @property
    def mode(self) -> int:
        return self._run.mode

    def next(self, state: ArrayLike) -> Decision:
        """Call it once per period. It counts a step whenever it gives an input."""
        return _decision(*self._run.next(self._policy._one_state(state)))


class Controller:
    """Runs every kind of policy, as firmware does. Make a new one for each run."""

    def __init__(self, policy: Policy) -> None:
        self._policy = policy
        self._controller = _native.Controller(policy._blob)

    @property
    def step(self) -> int:
        return self._controller.step

    @property
    def mode(self) -> int:
        return self._controller.mode

    @property
    def overridden(self) -> bool:
        """Whether a filter's last tick gave a backup in place of the wish."""
        return self._controller.overridden

    @property
    def covered(self) -> bool:
        """Whether its certificate covers the run from that tick's state on."""
        return self._controller.covered

    def tick(self, state: ArrayLike, wish: Optional[ArrayLike] = None) -> Decision:
        """Call it once in every `Policy.tick`, with the measured state and a filter's wish."""
        policy = self._policy
        if (wish is not None) != policy.is_filter:
            raise InputError("a filter needs a wish" if wish is None else "this is no filter")
        wished = [] if wish is None else _one(_floats(wish, "wish", policy.input_names), "wish")
        return _decision(*self._controller.tick(policy._one_state(state), wished))


PolicyLike = Union[Policy, Path]
