"""A script as it was written for release 2, commit 473827c. It must keep working unchanged."""

import pathlib
import pickle
import warnings
from typing import Any

import numpy as np

import surefoot

FROZEN = pathlib.Path(__file__).resolve().parents[1] / "frozen" / "release_2"

# From [-0.5, -0.25) the input 0.5 puts the mean in [0, 0.25]. At worst the next state stays in
# [-1, 1] with Phi(1.5) - Phi(-2.5) = 0.927.
WALKER: dict[str, Any] = {
    "name": "walker",
    "state": {"names": ["x"], "lower": [-1], "upper": [1], "cells": [4]},
    "input": {"names": ["u"], "values": np.linspace(-0.5, 0.5, 3)},
    "parameters": {"gain": 2},
    "dynamics": {"mean": ["x + gain*u"], "stddev": [0.5]},
    "spec": {"kind": "safety", "horizon": 1, "initial": {"lower": [-0.4], "upper": [-0.3]}},
}
FLAGS: dict[str, Any] = {"cells": [8], "set": {"gain": 1}, "threads": 1, "progress": False}

warnings.simplefilter("error", surefoot.ProblemWarning)
assert isinstance(surefoot.__version__, str)

result: surefoot.Synthesis = surefoot.synthesize(
    WALKER,
    output="walker.policy",
    bounds="walker.npy",
    report="walker.html",
    ignore_memory=True,
    max_bytes=4096,
    **FLAGS,
)
assert round(result.summary["initial_lower"], 2) == 0.93
assert result.bounds.shape == (8, 2) and round(result.bounds[2, 0], 2) == 0.93
assert np.array_equal(np.load("walker.npy"), result.bounds)
assert "walker" in result.report() and "walker" in pathlib.Path("walker.html").read_text("utf-8")

policy = surefoot.Policy.load("walker.policy")
assert policy == result.policy == surefoot.Policy(bytes(policy))
assert pickle.loads(pickle.dumps(policy)) == policy
assert len(policy) == result.summary["policy_bytes"]
assert (policy.name, policy.state_names, policy.input_names) == ("walker", ["x"], ["u"])
assert (policy.cells, policy.horizon, policy.period) == ([8], 1, None)
policy.save("copy.policy")

one: surefoot.Decision = policy.act([-0.4], step=0)
outcome, action, inputs = one
assert (outcome, action, inputs) == (one.outcome, one.action, one.input) == ("act", 2, [0.5])
many: surefoot.Decisions = policy.act(np.array([[0.4], [0.4], [3]]), step=np.array([0, 1, 0]))
assert list(many.outcome) == ["act", "expired", "outside"] and list(many.action) == [0, -1, -1]
assert many.input[0, 0] == -0.5 and np.isnan(many.input[1, 0])
lower, upper = policy.guarantee([-0.4])
assert round(lower, 2) == 0.93 and lower <= upper <= 1

tally = surefoot.simulate(
    WALKER, "copy.policy", runs=500, seed=2, from_=[-0.4], set={"gain": 1}, progress=False
)
assert tally["runs"] == 500 and tally["same_problem"] and tally["consistent"]
assert tally["success_rate"] == tally["successes"] / 500

mission = surefoot.Policy.load(FROZEN / "fetch.policy")
assert mission.act([4]).outcome == "needs_run"
run: surefoot.Run = mission.start()
assert [run.next([x]).outcome for x in (4, 6.5, 4, 1.5)] == ["act", "act", "act", "reached"]
assert (run.step, run.mode) == (3, 2)

try:
    surefoot.synthesize(WALKER, require=0.95, **FLAGS)
except surefoot.RequirementError as error:
    assert round(error.result.summary["initial_lower"], 2) == 0.93
else:
    raise AssertionError("0.95 can't be met")

try:
    surefoot.Policy(b"no policy")
except surefoot.InputError as error:
    assert isinstance(error, ValueError)
else:
    raise AssertionError("these bytes are no policy")
