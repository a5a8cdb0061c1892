"""The module against the command, and against closed forms."""

import concurrent.futures
import html
import json
import math
import os
import pathlib
import pickle
import signal
import subprocess
import sys
import threading
from typing import Any

import numpy as np
import pytest

import surefoot

ROOT = pathlib.Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "synth" / "examples"
PARKING = EXAMPLES / "car_parking.toml"
TOOL = pathlib.Path(os.environ["SUREFOOT_BUILD_DIR"], "surefoot")


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path: pathlib.Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)


def run(*words: object, **options: Any) -> "subprocess.CompletedProcess[str]":
    return subprocess.run(list(map(str, words)), capture_output=True, text=True, **options)


def walker(**changes: Any) -> dict[str, Any]:
    """One step of x + gain u with deviation 0.5, which must end in [-1, 1]."""
    return {
        "state": {"names": ["x"], "lower": [-1], "upper": np.ones(1), "cells": np.array([8])},
        "input": {"names": ("u",), "values": np.linspace(-0.5, 0.5, 3)},
        "parameters": {"gain": np.float32(1)},
        "dynamics": {"mean": ["x + gain*u"], "stddev": [0.5]},
        "spec": {"kind": "safety", "horizon": 1, "initial": {"lower": [-0.4], "upper": [-0.3]}},
        **changes,
    }


def chance_to_stay(mean: float) -> float:
    return (math.erf((1 - mean) * math.sqrt(2)) + math.erf((1 + mean) * math.sqrt(2))) / 2


def test_keywords_give_the_bytes_summary_and_bounds_of_the_flags() -> None:
    ran = run(TOOL, "synth", PARKING, "--json", "--cells=20,10", "--refine=2", "--max-bytes=1500",
              "--bounds=tool.npy", "-o", "out.policy")
    expected = pathlib.Path("out.policy").read_bytes()
    os.remove("out.policy")
    result = surefoot.synthesize(PARKING, cells=np.array([20, 10]), refine=2, max_bytes=1500,
                                 output="out.policy", bounds="module.npy", threads=None)
    assert bytes(result.policy) == expected == pathlib.Path("out.policy").read_bytes()
    assert {**result.summary, "seconds": 0} == {**json.loads(ran.stdout), "seconds": 0}
    assert np.array_equal(result.bounds, np.load("tool.npy"))
    assert np.array_equal(result.bounds, np.load("module.npy"))


def test_a_dict_with_arrays_gives_the_closed_form() -> None:
    # The start's cell is [-0.5, -0.25], and the best input adds half the gain.
    assert surefoot.synthesize(walker()).summary["initial_lower"] == pytest.approx(
        chance_to_stay(0.25), abs=1e-6)
    assert surefoot.synthesize(walker(), set={"gain": 0}).summary["initial_lower"] == pytest.approx(
        chance_to_stay(-0.5), abs=1e-6)
    assert os.listdir() == []


def test_a_dict_keeps_its_texts_and_the_order_of_its_definitions() -> None:
    name = 'a "naïve" \\ walker'
    result = surefoot.synthesize(walker(
        name=name, definitions={"z": "gain*u", "a": "x + z"},
        dynamics={"mean": ["a"], "stddev": [0.5]}))
    assert result.policy.name == name
    assert result.summary["initial_lower"] == pytest.approx(chance_to_stay(0.25), abs=1e-6)


@pytest.mark.parametrize("flag, value", [("refine", 0), ("require", 2), ("horizon", "soon")])
def test_bad_input_has_the_message_of_the_command(flag: str, value: object) -> None:
    with pytest.raises(surefoot.InputError) as raised:
        surefoot.synthesize(PARKING, **{flag: value})  # type: ignore[arg-type]
    assert f"error: {raised.value}\n" == run(TOOL, "synth", PARKING, f"--{flag}={value}").stderr


@pytest.mark.parametrize("problem, keywords, message", [
    (walker(dynamics={"mean": ["x + v"], "stddev": [1]}), {}, r"^problem: dynamics.mean\[0\]"),
    (walker(name=object()), {}, "^problem: name: must be"),
    (walker(), {"max_byte": 1}, "did you mean 'max_bytes'"),
    (walker(), {"output": "no/folder.policy"}, "no folder"),
    (os.fsdecode(b"\xff.toml"), {}, "can't read"),
])
def test_bad_input_names_its_place(problem: Any, keywords: dict[str, Any], message: str) -> None:
    with pytest.raises(surefoot.InputError, match=message):
        surefoot.synthesize(problem, **keywords)


@pytest.mark.parametrize("keywords", [{"require": 0.95}, {"max_bytes": 20}])
def test_a_missed_requirement_gives_the_figures_and_no_policy(keywords: dict[str, Any]) -> None:
    with pytest.raises(surefoot.RequirementError, match="No policy was written") as raised:
        surefoot.synthesize(walker(), output="out.policy", **keywords)
    assert not isinstance(raised.value, surefoot.InputError)
    assert raised.value.result.summary["initial_lower"] < 0.95
    copy = pickle.loads(pickle.dumps(raised.value))
    assert str(copy) == str(raised.value)
    assert copy.result.summary == raised.value.result.summary
    assert os.listdir() == []


def test_arrays_of_states_get_the_answers_of_query() -> None:
    surefoot.synthesize(PARKING, cells=10).policy.save("p.policy")
    policy = surefoot.Policy.load("p.policy")
    states = np.random.default_rng(1).uniform(-11, 11, (5, 8, 2))
    states[0, 0] = math.nan, 1e300
    np.savetxt("states.csv", states.reshape(-1, 2), delimiter=",", header="x,y", comments="")
    ran = run(TOOL, "query", "p.policy", "--states=states.csv", "--step=3", "--json")
    answers = policy.act(states, 3)
    for index, row in zip(np.ndindex(5, 8), json.loads(ran.stdout)["results"]):
        one = policy.act(states[index], 3)
        assert one.outcome == answers.outcome[index] == row["outcome"]
        assert one.action == row["action"]
        assert policy.guarantee(states)[index].tolist() == [row["guarantee"], row["upper_bound"]]
        if one.outcome == "act":
            assert one.input.tolist() == answers.input[index].tolist() == row["input"]
        else:
            assert answers.action[index] == -1 and np.isnan(answers.input[index]).all()
    assert {"act", "outside", "invalid_state"} <= set(answers.outcome.flat)
    assert policy.act([[0, 0], [0, 0]], [9, 10]).outcome.tolist() == ["act", "expired"]
    assert policy.act(np.empty((0, 2))).input.shape == (0, 2)
    assert pickle.loads(pickle.dumps(policy)) == policy
    for state, step in [([1], 0), ([0, 0], -1), ([0, 0], 0.5), ("north", 0), ([0, 0], [1, 2])]:
        with pytest.raises(surefoot.InputError):
            policy.act(state, step)  # type: ignore[call-overload]
    with pytest.raises(surefoot.InputError):
        surefoot.Policy(bytes(policy)[:-1])


def test_a_run_counts_the_steps_and_follows_a_mission() -> None:
    single = surefoot.synthesize(walker()).policy.start()
    assert [single.next([0]).outcome for _ in range(2)] == ["act", "expired"]

    policy = surefoot.synthesize(walker(
        regions={"left": "x <= -0.5", "right": "x >= 0.5"},
        spec={"kind": "mission", "formula": "eventually (left and eventually right)", "horizon": 9},
    )).policy
    assert policy.act([0]).outcome == "needs_run"
    mission = policy.start()
    assert [mission.next([x]).outcome for x in (0.9, -0.9, 0.9)] == ["act", "act", "reached"]
    assert mission.step == 2


def test_simulate_gives_the_json_of_the_command() -> None:
    policy = surefoot.synthesize(PARKING, cells=10, output="p.policy").policy
    ran = run(TOOL, "simulate", PARKING, "p.policy", "--runs=300", "--seed=7", "--from=1.5,-2",
              "--json")
    assert json.loads(ran.stdout) == surefoot.simulate(
        PARKING, policy, runs=300, seed=7, from_=[1.5, -2], report="p.html")
    assert pathlib.Path("p.html").read_text().lower().startswith("<!doctype html>")
    run(TOOL, "simulate", PARKING, "p.policy", "--trace=tool.csv")
    assert surefoot.simulate(PARKING, policy, trace=pathlib.Path("p.csv"))["runs"] == 100
    assert pathlib.Path("p.csv").read_text() == pathlib.Path("tool.csv").read_text()

    surefoot.synthesize(walker(), output="w.policy")
    with pytest.warns(surefoot.ProblemWarning, match="another problem"):
        assert not surefoot.simulate(walker(), "w.policy", set={"gain": -3})["consistent"]


def test_a_result_shows_its_report_in_a_notebook() -> None:
    result = surefoot.synthesize(walker(), report="page.html")
    assert html.escape(pathlib.Path("page.html").read_text()) in str(result._repr_html_())
    assert "From anywhere in the initial box: at least 0.92" in repr(result)


def test_another_thread_runs_during_a_solve_and_ctrl_c_ends_it() -> None:
    solving = threading.Event()

    def interrupt() -> None:
        solving.wait()
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)

    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        surefoot.synthesize(EXAMPLES / "linear_6d.toml", horizon=100000, output="out.policy",
                            threads=2, progress=lambda *_: solving.set())
    signal.signal(signal.SIGINT, handler)
    assert os.listdir() == []


def test_threads_solve_at_once_to_the_same_bytes() -> None:
    with concurrent.futures.ThreadPoolExecutor(3) as pool:
        policies = set(pool.map(lambda _: surefoot.synthesize(PARKING, cells=20).policy, range(3)))
    assert len(policies) == 1


def test_progress_is_drawn_and_erased(capsys: pytest.CaptureFixture[str]) -> None:
    surefoot.synthesize(walker(), progress=True)
    drawn = capsys.readouterr().err
    assert "%" in drawn and drawn.endswith(" \r")


def test_the_example_lands() -> None:
    ran = run(sys.executable, EXAMPLES / "land_in_scipy.py")
    assert "reached after" in ran.stdout, ran.stderr


def test_the_example_learns_without_a_crash() -> None:
    ran = run(sys.executable, EXAMPLES / "learn_behind_filter.py")
    assert "With the filter: 0 crashes" in ran.stdout, ran.stderr
    assert "Without the filter: 0 crashes" not in ran.stdout


def test_a_filter_takes_a_wish_and_no_other_policy_does() -> None:
    controller = surefoot.Controller(surefoot.Policy.load(ROOT / "tests/runtime/filter.policy"))
    decision = controller.tick([2.0], [0.3])
    assert decision.input is not None and decision.input[0] == np.float32(0.3)
    assert controller.covered and not controller.overridden
    with pytest.raises(surefoot.InputError, match="needs a wish"):
        controller.tick([2.0])
    with pytest.raises(surefoot.InputError, match="a wish needs one number for each of speed"):
        controller.tick([2.0], [0.3, 0.3])
    with pytest.raises(surefoot.InputError, match="no filter"):
        surefoot.Controller(surefoot.synthesize(walker()).policy).tick([2.0], [0.3])


def test_a_result_survives_pickling_twice() -> None:
    result = surefoot.synthesize(walker())
    copy = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(result))))
    assert (copy.summary, copy.policy, repr(copy)) == (result.summary, result.policy, repr(result))
    assert np.array_equal(copy.bounds, result.bounds)
    assert copy.report() == result.report()


def test_ctrl_c_ends_the_fit_of_a_gaussian_process() -> None:
    phases = []

    def interrupt(phase: str, _: float) -> None:
        phases.append(phase)
        if len(phases) == 2:
            raise KeyboardInterrupt

    states = np.random.default_rng(1).uniform(-1, 1, 6000)
    inputs = np.resize([-0.5, 0, 0.5], states.size)
    np.savetxt("steps.csv", np.c_[states, inputs, np.sin(states) + inputs], delimiter=",",
               header="x,u,next_x", comments="")
    with pytest.raises(KeyboardInterrupt):
        surefoot.synthesize(walker(dynamics={"gp": {"data": "steps.csv"}}), progress=interrupt)
    assert phases == ["fitting", "fitting"]


def test_a_library_that_flushes_subnormals_changes_no_bound() -> None:
    pathlib.Path("fast.c").write_text("int unused;")
    assert run("cc", "-shared", "-ffast-math", "fast.c", "-o", "fast.so").returncode == 0
    ran = run(sys.executable, "-c", f"""import ctypes, surefoot
def solve():
    return surefoot.synthesize({str(PARKING)!r}, cells=20, threads=2)
def halved(x=2.3e-308):
    return x / 2 > 0
ctypes.CDLL("./fast.so")
before = halved()
result = solve()
assert halved() == before
result.policy.save("flushed.policy")""")
    assert ran.returncode == 0, ran.stderr
    assert surefoot.Policy.load("flushed.policy") == surefoot.synthesize(PARKING, cells=20).policy


def test_certify_bounds_a_policy_under_another_gain() -> None:
    policy = surefoot.synthesize(walker()).policy
    # From -0.4 the input is 0.5, so with this gain the mean is 0.6.
    exact = (math.erf(0.4 / 0.5 / math.sqrt(2)) + math.erf(1.6 / 0.5 / math.sqrt(2))) / 2
    summary = surefoot.certify(walker(), policy, set={"gain": 2}, report="page.html").summary
    assert exact - 0.1 < summary["initial_lower"] <= exact <= summary["initial_upper"]
    assert pathlib.Path("page.html").exists()
    with pytest.raises(surefoot.RequirementError, match="falls short"):
        surefoot.certify(walker(), policy, set={"gain": 2}, require=0.9)
    with pytest.raises(surefoot.InputError, match="no option 'cells'"):
        surefoot.certify(walker(), policy, cells=4)


def test_only_a_controller_runs_a_table_for_each_previous_action() -> None:
    late = walker(
        time={"period": 1, "delay": 1},
        dynamics={"derivative": ["gain*u"], "diffusion": [0.01]},
        spec={"kind": "safety", "horizon": 9, "initial": {"lower": [0], "upper": [0]}},
    )
    policy = surefoot.synthesize(late, cells=64).policy
    assert policy.tick == 1
    assert policy.act([0]).outcome == "needs_controller"
    controller = surefoot.Controller(policy)
    x, held = 0.0, 0.0
    while (decision := controller.tick([x])).input is not None:
        x, held = x + held, float(decision.input[0])
    assert (decision.outcome, controller.step) == ("expired", 9)


def test_a_controller_runs_a_feedback_loop_past_the_end_of_its_run() -> None:
    policy = surefoot.synthesize(ROOT / "tests" / "runtime" / "feedback.toml").policy
    assert (policy.tick, policy.period, policy.cells) == (0.25, 1, [32])
    assert policy.output_names == ["push", "trim"]
    controller = surefoot.Controller(policy)
    x, v = 0.55, 0.0
    for _ in range(80):
        decision = controller.tick([x, v])
        assert decision.input is not None
        x, v = x + 0.25 * v, v + 0.25 * float(decision.input[0])
    assert (decision.outcome, decision.action) == ("reached", None)
    assert 3 <= x <= 4 and abs(v) < 1e-6
