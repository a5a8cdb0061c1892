from typing import Optional

import numpy as np
from numpy.typing import NDArray

from ._progress import Display

version: str
outcomes: list[str]

class InputError(ValueError): ...

class Blob:
    def __init__(self, data: bytes, file: bytes) -> None: ...
    data: bytes
    name: str
    state_names: list[str]
    input_names: list[str]
    output_names: list[str]
    cells: list[int]
    horizon: Optional[int]
    period: Optional[float]
    tick: Optional[float]
    is_filter: bool
    def act(
        self,
        states: NDArray[np.float32],
        steps: NDArray[np.uint32],
        outcomes: NDArray[np.uint8],
        actions: NDArray[np.int32],
        inputs: NDArray[np.float32],
    ) -> None: ...
    def guarantee(self, states: NDArray[np.float32], bounds: NDArray[np.float64]) -> None: ...

class Run:
    def __init__(self, blob: Blob) -> None: ...
    step: int
    mode: int
    def next(self, state: list[float]) -> tuple[int, int, list[float]]: ...

class Controller:
    def __init__(self, blob: Blob) -> None: ...
    step: int
    mode: int
    overridden: bool
    covered: bool
    def tick(
        self, state: list[float], wish: list[float]
    ) -> tuple[int, int, list[float], bool]: ...

class Synthesis:
    fits: bool
    is_met: bool
    policy: bytes
    shape: list[int]
    text: str
    failure: str
    def summary(self, output: Optional[bytes]) -> str: ...
    def fill_bounds(self, bounds: NDArray[np.float64]) -> None: ...
    def write_bounds(self, path: bytes) -> None: ...
    def report(self) -> str: ...

def read_file(path: bytes) -> bytes: ...
def write_file(path: bytes, data: bytes) -> None: ...
def synthesize(
    path: bytes,
    text: Optional[str],
    flags: list[tuple[str, bytes]],
    outputs: list[Optional[bytes]],
    ignore_memory: bool,
    display: Display,
) -> Synthesis: ...
def certify(
    path: bytes,
    text: Optional[str],
    blob: Blob,
    flags: list[tuple[str, bytes]],
    outputs: list[Optional[bytes]],
    display: Display,
) -> Synthesis: ...
def simulate(
    path: bytes,
    text: Optional[str],
    blob: Blob,
    flags: list[tuple[str, bytes]],
    report: Optional[bytes],
    display: Display,
) -> tuple[str, str]: ...
