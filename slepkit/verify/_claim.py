"""The check that stands beside each statement in the book."""

import html
import json
import sys
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike

VERDICTS = ("reproduced", "corrected", "qualified", "definition")
EVIDENCE = ("symbolic", "exact", "high-precision", "numerical")


def _flatten(residuals: Any) -> Iterator[Any]:
    if isinstance(residuals, Iterable | sympy.MatrixBase) and not isinstance(residuals, str):
        for part in residuals:
            yield from _flatten(part)
    else:
        yield sympy.sympify(residuals, strict=True)


def _vanishes(expression: Any) -> bool:
    """Say whether expanding the numerator leaves nothing. A True is a proof; a False is not."""
    if expression.has(sympy.Float):
        raise TypeError(f"{expression!s:.80} holds a float; use Rational, or Claim.close")
    if expression.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo):
        return False
    if expression.has(sympy.sin, sympy.cos, sympy.tan):
        expression = expression.rewrite(sympy.exp)
    # Twice, because the first pass can leave squares of roots to multiply out.
    return bool(sympy.together(expression).as_numer_denom()[0].expand().expand() == 0)


def _size_somewhere(expression: Any) -> float:
    """Return the size of an expression at one arbitrary point, to show that it is not zero."""
    symbols = sorted(expression.free_symbols, key=str)
    point = {symbol: sympy.Rational(7, 11 + 2 * n) for n, symbol in enumerate(symbols)}
    return abs(complex(expression.subs(point).evalf(50, chop=True)))


@dataclass(frozen=True)
class Claim:
    """A statement to be checked. Each method raises AssertionError, or shows the verdict.

    Parameters
    ----------
    id
        The entry in the ledger, such as ``"eq-23"`` or ``"fig-5"``.
    verdict
        ``"reproduced"``, ``"corrected"``, ``"qualified"`` or ``"definition"``.
    over
        The range of cases that the check covers.
    paper, ours
        What the paper has and what we find, where the two are worth setting side by side.

    Examples
    --------
    >>> x = np.linspace(-1, 1, 5)
    >>> verify.Claim("eq-31").holds(sk.sheppard_torok(1, 1, x) >= 0, "numerical")
    ✓ eq-31 reproduced · numerical · 5 cases
    """

    id: str
    verdict: str = "reproduced"
    over: str = field(default="", kw_only=True)
    paper: str = field(default="", kw_only=True)
    ours: str = field(default="", kw_only=True)

    def __post_init__(self) -> None:
        if self.verdict not in VERDICTS:
            raise ValueError(f"verdict={self.verdict!r} is not one of {VERDICTS}")

    def symbolic(self, residuals: Any, *, printed: Any = None) -> None:
        """Prove that SymPy expressions in free degrees and orders vanish identically.

        ``residuals`` is one left side minus right side, or any nesting of them. ``printed`` is
        the same for a formula as the paper misprints it, and must not vanish.
        """
        self._vanish("symbolic", residuals, printed)

    def exact(self, residuals: Any, *, printed: Any = None) -> None:
        """As :meth:`symbolic`, but for the finite range of cases that ``over`` states."""
        if not self.over:
            raise ValueError(f"{self.id}: an exact check must state its range, with over=...")
        self._vanish("exact", residuals, printed)

    def close(
        self, value: ArrayLike, expected: ArrayLike, tolerance: float, evidence: str = "numerical"
    ) -> None:
        """Check that two arrays of one shape, or an array and a number, differ by no more."""
        if np.ndim(expected) and np.shape(value) != np.shape(expected):
            self._fail(f"shapes {np.shape(value)} and {np.shape(expected)} differ")
        errors = np.array(np.abs(np.subtract(value, expected)), dtype=float)
        if not errors.size:
            self._fail("there was nothing to check")
        if not errors.max() <= tolerance < np.inf:
            self._fail(f"the error {errors.max():.3g} exceeds the tolerance {tolerance:.3g}")
        detail = f"error {errors.max():.1e} ≤ {tolerance:.1e}"
        self._show(evidence, detail, error=float(errors.max()), tolerance=float(tolerance))

    def holds(self, conditions: ArrayLike, evidence: str) -> None:
        """Check that every condition is true, on the stated grade of evidence."""
        truths = np.asarray(conditions)
        if truths.dtype != bool or not truths.size:
            self._fail("the conditions must be one or more booleans")
        if not truths.all():
            self._fail(f"condition {np.flatnonzero(~truths)[0] + 1} of {truths.size} is false")
        self._show(evidence, f"{truths.size} cases" if truths.size > 1 else "")

    def _vanish(self, evidence: str, residuals: Any, printed: Any) -> None:
        expressions = list(_flatten(residuals))
        if not expressions:
            self._fail("there was nothing to check")
        for number, expression in enumerate(expressions, 1):
            if not _vanishes(expression):
                self._fail(f"residual {number} of {len(expressions)} is {expression!s:.300}")
        detail = f"{len(expressions)} identities" if len(expressions) > 1 else ""
        if printed is not None:
            misprints = list(_flatten(printed))
            size = max(map(_size_somewhere, misprints))
            if not size > 1e-30:
                self._fail("the formula holds as printed")
            symbols = any(misprint.free_symbols for misprint in misprints)
            detail = "fails as printed" if symbols else f"as printed, off by {size:.4g}"
        self._show(evidence, detail)

    def _fail(self, reason: str) -> None:
        raise AssertionError(f"{self.id} does not hold: {reason}")

    def _show(self, evidence: str, detail: str, **numbers: float) -> None:
        """Print the verdict. In a notebook it carries the record that the ledger is made from."""
        if evidence not in EVIDENCE:
            raise ValueError(f"evidence={evidence!r} is not one of {EVIDENCE}")
        sides = [f"{side}: {v}" for side, v in (("paper", self.paper), ("ours", self.ours)) if v]
        head = f"✓ {self.id} {self.verdict}"
        rest = "".join(f" · {part}" for part in (evidence, self.over, detail, *sides) if part)
        ipython = sys.modules.get("IPython")
        if ipython is None or ipython.get_ipython() is None:
            print(head + rest)
            return
        record = html.escape(json.dumps({**asdict(self), "evidence": evidence, **numbers}))
        markup = (
            f'<div class="claim {self.verdict}" data-claim="{record}">'
            f"<strong>{html.escape(head)}</strong>{html.escape(rest)}</div>"
        )
        ipython.display.display({"text/html": markup, "text/plain": head + rest}, raw=True)
