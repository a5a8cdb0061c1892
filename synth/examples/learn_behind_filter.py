"""Learns to follow a car without one crash: ./run python synth/examples/learn_behind_filter.py"""

import pathlib

import numpy as np
from numpy.typing import NDArray

import surefoot

problem = pathlib.Path(__file__).with_name("follow.toml")
policy = surefoot.synthesize(problem, cells=[128, 64, 32]).policy
random = np.random.default_rng(1)
tick = 0.05


def drive(gains: NDArray[np.float64], guarded: bool) -> tuple[float, float]:
    """A minute of a linear agent: its mean distance from a gap of 20 m, and the share of the ticks
    that were overridden. After a crash the distance is infinite."""
    controller = surefoot.Controller(policy)
    state = np.array([30.0, 0.0, 0.0])
    distance = overridden = 0.0
    for count in range(1200):
        demand = float(np.clip(gains @ (state - [20, 0, 0]), -3, 3))
        if guarded:
            output = controller.tick(state, [demand]).input
            assert output is not None
            demand = float(output[0])
            overridden += controller.overridden
        lead = np.sin(count / 60)
        state += tick * np.array([-state[1], state[2] - lead, (demand - state[2]) / 0.4])
        state += random.normal(0, np.array([0.05, 0.1, 0.05]) * np.sqrt(tick))
        if not (5 <= state[0] <= 60 and abs(state[1]) <= 5):
            return np.inf, 0
        distance += abs(state[0] - 20)
    return distance / 1200, overridden / 1200


for guarded in (False, True):
    # Random search: try new gains round the best so far.
    best, least, crashes, share = np.zeros(3), np.inf, 0, 0.0
    for episode in range(30):
        gains = best + random.normal(0, 1, 3)
        distance, overridden = drive(gains, guarded)
        crashes += distance == np.inf
        if distance < least:
            best, least, share = gains, distance, overridden
    print(
        f"{'With' if guarded else 'Without'} the filter: {crashes} crashes in 30 episodes. "
        f"The best agent is off by {least:.2f} m, with {share:.0%} of its ticks overridden."
    )
