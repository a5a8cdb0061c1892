"""Frozen scripts, which check their own results."""

import pathlib
import runpy

import pytest


def test_script_for_release_2_runs(tmp_path: pathlib.Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(pathlib.Path(__file__).with_name("released_2.py")))
