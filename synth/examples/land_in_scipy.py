"""Lands a quadrotor whose motion SciPy integrates: ./run python synth/examples/land_in_scipy.py"""

import pathlib

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import solve_ivp

import surefoot


def motion(_time: float, state: NDArray[np.float64], thrust: float) -> list[float]:
    climb = state[1]
    return [climb, 9.81 * (thrust - 1) - 0.3 * climb * abs(climb)]


period, delay = 0.2, 0.02
problem = pathlib.Path(__file__).with_name("landing.toml")
result = surefoot.synthesize(problem, period=period)
print(result)

random = np.random.default_rng(1)


def fly(state: NDArray[np.float64], thrust: float, seconds: float) -> NDArray[np.float64]:
    """Adds the diffusion a hundred times a second."""
    for _ in range(round(100 * seconds)):
        flight = solve_ivp(motion, (0, 0.01), state, args=(thrust,), rtol=1e-8)
        state = flight.y[:, -1] + random.normal(0, np.array([0.007, 0.07]) * np.sqrt(0.01))
    return state


state = np.array([2.0, 0.0])
held = 1.0
controller = surefoot.Controller(result.policy)
while (decision := controller.tick(random.normal(state, [0.001, 0.002]))).input is not None:
    state = fly(state, held, delay)
    held = decision.input[0]
    state = fly(state, held, period - delay)

print(f"{decision.outcome} after {controller.step * period:.1f} s, at {state[0]:.2f} m")
