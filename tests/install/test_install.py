"""Install slepkit as users do, outside the checkout. These tests need the package index."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
EXAMPLE = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)[1]
TEST_TOOLS = ["pytest", "hypothesis", "pandas", "xarray", "dask[distributed]", "nbval", "jupytext"]


def run(*command, cwd):
    result = subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout[-4000:] + result.stderr[-4000:]
    return result.stdout


def environment(folder, *requirements, python=sys.executable):
    run(python, "-m", "venv", "env", cwd=folder)
    inside = folder / "env" / "bin" / "python"
    run(inside, "-m", "pip", "install", "--quiet", *requirements, cwd=folder)
    return inside


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "build", "--outdir", folder, cwd=ROOT)
    wheel, sdist = (str(next(folder.glob(pattern))) for pattern in ("*.whl", "*.tar.gz"))
    return {"wheel": wheel, "sdist": sdist, "git": f"git+{ROOT.as_uri()}"}


def test_the_wheel_carries_its_data_and_nothing_else(sources):
    with zipfile.ZipFile(sources["wheel"]) as wheel:
        names = wheel.namelist()
    assert {"slepkit/py.typed", "slepkit/slepkit.mplstyle"} <= set(names)
    assert all(name.startswith("slepkit") for name in names)


@pytest.mark.parametrize("source", ["wheel", "sdist", "git"])
def test_the_readme_example_runs(source, sources, tmp_path):
    python = environment(tmp_path, "--constraint", ROOT / "constraints.txt", sources[source])
    printed = run(python, "-c", EXAMPLE, cwd=tmp_path).splitlines()
    assert printed == re.findall(r"print\(.*\)  # (.*)", EXAMPLE)


def find_python(version):
    pyenv = Path(os.environ.get("PYENV_ROOT", "~/.pyenv")).expanduser()
    for found in shutil.which(f"python{version}"), *pyenv.glob(f"versions/{version}.*/bin/python"):
        if (
            found
            and subprocess.run([found, "-V"], capture_output=True, check=False).returncode == 0
        ):
            return found
    return pytest.skip(f"Python {version} is not installed")


@pytest.mark.parametrize(("version", "lowest"), [("3.11", True), ("3.13", False)])
def test_the_library_passes_at_the_ends_of_its_range(version, lowest, sources, tmp_path):
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    pins = [requirement.replace(">=", "==") for requirement in declared if lowest]
    package = sources["wheel"] + "[plot,pyshtools,progress,verify]"
    python = environment(tmp_path, package, *pins, *TEST_TOOLS, python=find_python(version))
    tests = ["slepkit", "tests/verify", *ROOT.glob("tests/test_*.py")]
    assert " passed" in run(
        python, "-m", "pytest", "-q", "-p", "no:cacheprovider", *tests, cwd=ROOT
    )
