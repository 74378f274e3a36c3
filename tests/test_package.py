import ast
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

import slepkit as sk


def test_the_core_runs_on_numpy_and_scipy_alone():
    program = """
import sys
extras = "matplotlib sympy mpmath ducc0 pyshtools tqdm xarray pandas shapely".split()
sys.modules.update(dict.fromkeys(extras))
import slepkit as sk
print(sk.VectorBasis(sk.Cap(30), 18).fit([80, 70], [0, 0], [1, 2], [3, 4]).points_used)
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "2\n"


def test_a_missing_extra_names_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "ducc0", None)
    with pytest.raises(ImportError, match=r"pip install \"\.\[transforms\]\""):
        sk.VectorBasis(sk.Cap(30), 3).combine([1, 0]).to_field()


def imported_by(part):
    """Return all that a wing or module imports from the rest of slepkit, as dotted names."""
    root, found = Path(sk.__file__).parent, set()
    for path in (root / part).glob("*.py") if (root / part).is_dir() else [root / f"{part}.py"]:
        package = ".".join(path.relative_to(root.parent).parts[:-1])
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                module = resolve_name("." * node.level + (node.module or ""), package)
                found |= {f"{module}.{alias.name}" for alias in node.names}
            elif isinstance(node, ast.Import):
                found |= {alias.name for alias in node.names}
    names = [name.split(".") for name in found if name.startswith("slepkit.")]
    return {".".join(name[1:3]) for name in names if name[1] != part}


def test_imports_point_one_way():
    shared = ["_storage", "_frozen", "_input", "_progress", "_parallel", "_chebyshev"]
    wings = [*shared, "_solver", "_regions", "_inference", "_fields", "_models", "plot"]
    for number, wing in enumerate(wings):
        assert {name.split(".")[0] for name in imported_by(wing)} <= set(wings[:number]), wing
    assert "_solver.cap" in imported_by("_fields")


def test_verify_shares_no_numerical_code():
    shared = {"_input.checks", "_solver.cap", "_frozen.ReadOnlyArrays", "_storage.stored"}
    assert imported_by("verify") == shared
