import ast
import subprocess
import sys
from pathlib import Path

import pytest

import slepkit as sk


def test_the_core_runs_on_numpy_and_scipy_alone():
    program = """
import sys
extras = "matplotlib sympy mpmath ducc0 pyshtools tqdm xarray pandas".split()
sys.modules.update(dict.fromkeys(extras))
import slepkit as sk
print(sk.VectorBasis(sk.Cap(30), 18).fit([80, 70], [0, 0], [1, 2], [3, 4]).points_used)
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "2\n"


def test_a_missing_extra_names_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "ducc0", None)
    with pytest.raises(ImportError, match=r"pip install \"\.\[transforms\]\""):
        sk.VectorBasis(sk.Cap(30), 3).combine([1, 0]).to_field()


def test_verify_shares_no_numerical_code():
    shared = {
        node.module or node.names[0].name
        for path in Path(sk.verify.__file__).parent.glob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom) and node.level == 2
    }
    assert shared == {"_checks", "_cap", "_frozen"}
