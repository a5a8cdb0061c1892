"""Each way to install the module. CMake configures for real, and the compiled part is reused."""

import os
import pathlib
import shutil
import subprocess
import sys
import tarfile

import pytest

ROOT = pathlib.Path(__file__).resolve().parents[2]
BUILD = pathlib.Path(os.environ["SUREFOOT_BUILD_DIR"])


def must_run(*words: object, folder: str = ".") -> str:
    ran = subprocess.run(list(map(str, words)), capture_output=True, text=True, cwd=folder)
    assert ran.returncode == 0, ran.stdout + ran.stderr
    return ran.stdout


@pytest.fixture(autouse=True)
def beside_a_copy(tmp_path: pathlib.Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT, "origin", ignore=shutil.ignore_patterns(".*", "build", "build-*"))
    stub = tmp_path / "bin" / "cmake"
    stub.parent.mkdir()
    stub.write_text(f"""#!/bin/sh
[ "$1" = --build ] || exec '{shutil.which("cmake")}' "$@"
test -f "$2/build.ninja" && cp '{BUILD}'/python/surefoot/_native*.so "$2/python/surefoot"
""")
    stub.chmod(0o755)
    monkeypatch.setenv("PATH", str(stub.parent), prepend=os.pathsep)
    for name in ("PYTHONPATH", "SUREFOOT_BUILD_DIR", "CMAKE_GENERATOR"):
        monkeypatch.delenv(name, raising=False)


def check_installs(source: object) -> None:
    # NumPy and setuptools come from the system, so that no network is needed.
    must_run(sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", "fresh")
    must_run("fresh/bin/python", "-m", "pip", "install", "--no-index", "--no-build-isolation",
             "--no-cache-dir", source)
    problem = str(ROOT / "synth" / "examples" / "car_parking.toml")
    place, mean = must_run("fresh/bin/python", "-c", f"""import surefoot
print(surefoot.__path__[0])
print(surefoot.synthesize({problem!r}).summary["mean_lower"])""").splitlines()
    assert pathlib.Path(place).is_relative_to(pathlib.Path.cwd())
    assert {"py.typed", "_native.pyi"} <= set(os.listdir(place))
    # The figure of Mathiesen, Haesaert and Laurenti (HSCC 2025).
    assert float(mean) == pytest.approx(0.269, abs=1e-3)


def test_a_wheel_of_the_python_folder_installs() -> None:
    must_run(sys.executable, "-m", "pip", "wheel", "--no-build-isolation", "--no-deps",
             "--no-index", "origin/synth/python")
    check_installs(*pathlib.Path().glob("*.whl"))


def test_a_git_url_installs() -> None:
    for words in (["init"], ["add", "."], ["commit", "--message=Copy"]):
        must_run("git", "-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false",
                 *words, folder="origin")
    check_installs(f"git+file://{pathlib.Path('origin').resolve()}#subdirectory=synth/python")


def test_an_sdist_holds_every_source_and_installs() -> None:
    sources = {str(path.relative_to("origin")) for part in ("runtime", "schemas", "synth")
               for path in pathlib.Path("origin", part).rglob("*")
               if "__pycache__" not in path.parts}
    must_run(sys.executable, "-c", "from setuptools import build_meta\n"
             f"build_meta.build_sdist({os.getcwd()!r})", folder="origin/synth/python")
    shutil.rmtree("origin")
    (sdist,) = pathlib.Path().glob("*.tar.gz")
    with tarfile.open(sdist) as archive:
        assert sources <= {name.partition("/")[2] for name in archive.getnames()}
    check_installs(sdist)
