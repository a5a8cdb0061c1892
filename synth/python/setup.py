"""Builds the wheel with CMake for the compiled part, or an sdist that holds what CMake needs."""

import os
import pathlib
import shutil
import subprocess
import sys

import setuptools
from setuptools.command.build_ext import build_ext
from setuptools.command.sdist import sdist

HERE = pathlib.Path(__file__).resolve().parent
# An sdist has this file at its top too.
ROOT = HERE if (HERE / "runtime").is_dir() else HERE.parents[1]
WORK = ROOT / "build-wheel"
SOURCES = ["CMakeLists.txt", "README.md", "firmware_examples", "runtime", "schemas", "synth"]


class BuildWithCMake(build_ext):
    def build_extension(self, extension: setuptools.Extension) -> None:
        # A folder that is already configured for this Python spares compiling the library again.
        build = os.environ.get("SUREFOOT_BUILD_DIR")
        if build is None:
            build = self.build_temp
            options = ["-DSUREFOOT_PYTHON_MODULE=ON", f"-DPython_EXECUTABLE={sys.executable}"]
            options += ["-DSUREFOOT_INSTALL=OFF", "-DSUREFOOT_MPI=OFF"]
            options += os.environ.get("SUREFOOT_CMAKE_ARGS", "").split()
            if shutil.which("ninja"):
                os.environ.setdefault("CMAKE_GENERATOR", "Ninja")
            subprocess.run(["cmake", "-S", str(ROOT), "-B", build, *options], check=True)
        jobs = os.environ.get("SUREFOOT_JOBS", str(min(os.cpu_count() or 1, 4)))
        subprocess.run(
            ["cmake", "--build", build, "--target", "surefoot_python", "--parallel", jobs],
            check=True,
        )
        target = pathlib.Path(self.get_ext_fullpath(extension.name))
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(pathlib.Path(build, "python", "surefoot", target.name), target)


class PackSources(sdist):
    def make_release_tree(self, base_dir: str, files: list[str]) -> None:
        pathlib.Path(base_dir).mkdir(exist_ok=True)
        super().make_release_tree(base_dir, [])
        # The tree may be in the making within a folder that is copied.
        ignored = shutil.ignore_patterns("__pycache__", "dist", pathlib.Path(base_dir).name)
        for name in SOURCES:
            if (ROOT / name).is_dir():
                shutil.copytree(ROOT / name, pathlib.Path(base_dir, name), ignore=ignored)
            else:
                shutil.copy(ROOT / name, base_dir)
        for name in ("pyproject.toml", "setup.py"):
            shutil.copy(HERE / name, base_dir)


def version() -> str:
    lines = (ROOT / "runtime" / "library.properties").read_text().splitlines()
    return next(line.partition("=")[2] for line in lines if line.startswith("version="))


WORK.mkdir(exist_ok=True)
setuptools.setup(
    name="surefoot",
    version=version(),
    description="Certified control policies for noisy systems, down to the microcontroller",
    python_requires=">=3.9",
    install_requires=["numpy>=1.21"],
    packages=["surefoot"],
    package_dir={"surefoot": os.path.relpath(ROOT / "synth" / "python" / "surefoot")},
    package_data={"surefoot": ["py.typed", "*.pyi"]},
    ext_modules=[setuptools.Extension("surefoot._native", [])],
    cmdclass={"build_ext": BuildWithCMake, "sdist": PackSources},
    options={"build": {"build_base": str(WORK)}, "egg_info": {"egg_base": str(WORK)}},
)
