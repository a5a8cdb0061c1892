"""Lets pip install this folder as it does the repository's top."""

import pathlib
import runpy

runpy.run_path(str(pathlib.Path(__file__).resolve().parents[2] / "setup.py"))
