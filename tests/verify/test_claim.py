import html
import sys
from types import SimpleNamespace

import numpy as np
import pytest
import sympy
from sympy.abc import l, x

from slepkit.verify import Claim

CLAIM = Claim("eq-1", over="a few cases")


def test_true_claims_show_their_evidence(capsys):
    CLAIM.symbolic(sympy.sqrt(l + 1) ** 3 / (l + 1) - sympy.sqrt(l + 1))
    CLAIM.exact([[sympy.sin(x) ** 2 + sympy.cos(x) ** 2 - 1], sympy.zeros(2)], printed=sympy.S.Half)
    CLAIM.close([1.0, 1.25], 1, 0.5)
    lines = capsys.readouterr().out.splitlines()
    assert [line.split(" · ")[1] for line in lines] == ["symbolic", "exact", "numerical"]
    assert lines[1].endswith("off by 0.5")
    assert lines[2].endswith("error 2.5e-01 ≤ 5.0e-01")


@pytest.mark.parametrize(
    "check",
    [
        lambda: CLAIM.symbolic([0, sympy.sqrt(x**2) - x]),
        lambda: CLAIM.symbolic(sympy.nan),
        lambda: CLAIM.exact([]),
        lambda: CLAIM.exact(0, printed=(x + 1) ** 2 - x**2 - 2 * x - 1),
        lambda: CLAIM.close(1.0, 1.1, 0.01),
        lambda: CLAIM.close([1, np.nan], 1, 0.01),
        lambda: CLAIM.close(1, 2, np.inf),
        lambda: CLAIM.close([], 0, 1),
        lambda: CLAIM.close(np.ones((2, 1)), np.ones(2), 1),
        lambda: CLAIM.holds([True, False], "exact"),
        lambda: CLAIM.holds([], "exact"),
        lambda: CLAIM.holds((False for _ in "ab"), "exact"),
    ],
)
def test_false_or_empty_claims_raise(check):
    with pytest.raises(AssertionError, match="eq-1 does not hold"):
        check()


def test_misuse_is_refused():
    with pytest.raises(TypeError, match="float"):
        CLAIM.exact(0.5 * x)
    with pytest.raises(ValueError, match="state its range"):
        Claim("eq-1").exact(0)
    with pytest.raises(ValueError, match="verdict"):
        Claim("eq-1", "true")
    with pytest.raises(ValueError, match="evidence"):
        CLAIM.holds(True, "obvious")


@pytest.mark.parametrize(
    ("name", "words"),
    [("own-odds", "holds"), ("fig-5", "redrawn from the caption"), ("eq-5", "reproduced")],
)
def test_the_book_words_a_verdict_by_its_kind_and_keeps_its_record(name, words, monkeypatch):
    shown = {}
    display = SimpleNamespace(display=lambda data, raw: shown.update(data))
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=dict, display=display))
    Claim(name).symbolic(0)
    assert f"<strong>✓ {name} {words}</strong>" in shown["text/html"]
    assert '"verdict": "reproduced"' in html.unescape(shown["text/html"])
    assert shown["text/plain"] == f"✓ {name} reproduced · symbolic"
