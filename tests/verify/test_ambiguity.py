"""What a reader would see as another formula is refused, and its plain form is read rightly."""

import re

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy.abc import l, m, phi, theta, x

from slepkit.verify import Claim, Page, exact_legendre


@pytest.fixture(scope="module", autouse=True)
def _pages():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Page, "texts", {"page": ""})
        yield


def value(tex):
    return Page("page").let(u=x**2).value(tex)


def check(markdown):
    Page.texts["page"] = markdown
    Claim("eq-1").symbolic(Page("page")(1))


@pytest.mark.parametrize(
    ("refused", "reason", "plain", "expected"),
    [
        ("l-{m+1}", "braces", "l-(m+1)", l - m - 1),
        ("{x+1}^2", "braces", "{(x+1)}^2", (x + 1) ** 2),
        ("{2l}^2", "braces", "2{l}^2", 2 * l**2),
        ("{-1}^m", "braces", "(-1)^m", (-1) ** m),
        ("{l+1}!", "braces", "{(l+1)!}", sp.factorial(l + 1)),
        ("{l+1}m", "braces", "1+{lm}", 1 + l * m),
        ("1/{2x}", "braces", "1/(2x)", 1 / (2 * x)),
        ("x{-}1", "braces", r"\left|{x-1}\right|", abs(x - 1)),
        (r"{\sum_{n=1}^2 n}n", "braces", r"\left(\sum_{n=1}^2 n\right)l", 3 * l),
        (r"\sin{2\theta}", "braces", r"\sin{(2\theta)}", sp.sin(2 * theta)),
        ("{x^2}^3", "two superscripts", "(x^2)^3", x**6),
        (r"\cos(l+1)\theta", "of the angle", r"\theta\cos(l+1)", theta * sp.cos(l + 1)),
        (r"\cos(l+1)\,\theta", "of the angle", r"\cos[(l+1)\theta]", sp.cos((l + 1) * theta)),
        (r"\sin(l)\frac\theta2", "of the angle", r"\sin(l)\cdot x", sp.sin(l) * x),
        (r"\sin\theta\phi", "of the angle", r"\sin\theta\,\phi", sp.sin(theta) * phi),
        (r"\cos\theta(1+x)", "of the angle", r"\cos\theta\cos\phi", sp.cos(theta) * sp.cos(phi)),
        (r"\cos\theta/2", "of the angle", r"\cos(\theta)/2", sp.cos(theta) / 2),
        (r"\sin(1+x)^2", "to the angle", r"\sin^2(1+x)", sp.sin(1 + x) ** 2),
        (r"\frac{d}{dx}(x^2)x", "at the bracket", r"x\frac{d}{dx}(x^2)", 2 * x**2),
        (r"2\frac12", "a sum", r"2\frac{x}{2}", x),
        (r"2\,3", "two numbers", r"x^2\,3", 3 * x**2),
        (r"2\quad3", "wide space", r"2\quad+3", 5),
        (r"l\qquad m", "wide space", r"\begin{aligned}&l\\&\qquad m\end{aligned}", l * m),
        ("l! !", "factorial", "(l!)!", sp.factorial(sp.factorial(l))),
        ("l!!!", "factorial", "l!!", sp.factorial2(l)),
        ("l''", "variable", "l'", sp.Symbol("l'")),
        (r"\theta'", "variable", "u''", 2),
        ("u^2'", "after a power", "{u'}^2", 4 * x**2),
        ("u(1)", "no argument", r"u\,(1-x)", x**2 * (1 - x)),
        ("|2|x|+1|", "nest", r"\lvert2\lvert x\rvert+1\rvert", abs(2 * abs(x) + 1)),
        ("|2|x+1|-1|", "nest", "|m|-2|l|", abs(m) - 2 * abs(l)),
        (r"x^\,2", "a space stands", r"x^{\,2}", x**2),
        (r"\frac1\,2", "a space stands", r"\frac12\,x", x / 2),
        (r"\x", "not known", "{x}", x),
    ],
)
def test_a_second_reading_is_refused_and_the_plain_form_is_read(refused, reason, plain, expected):
    with pytest.raises(ValueError, match=reason):
        value(refused)
    assert sp.expand(value(plain) - expected) == 0


def test_braces_round_one_factor_are_as_invisible_to_the_check_as_to_the_reader():
    assert value("2{3}") == 23
    assert value("U_{1,0}{(1)}") == exact_legendre(1, 0, 1)
    assert value(r"U_{1,0}\,{(2)}") == 2 * exact_legendre(1, 0)


PIECES = ["x", "l", "2", "3", "+", "-", "^2", "!", "/", "(x+1)", r"\sin", r"\theta", r"\,", "u'"]


@settings(max_examples=600, deadline=None, derandomize=True)
@given(st.data(), st.lists(st.sampled_from(PIECES), min_size=1, max_size=4))
def test_braces_never_change_a_value(data, pieces):
    pieces = ["l", *pieces, "m"]
    start = data.draw(st.integers(0, len(pieces) - 1))
    end = data.draw(st.integers(start + 1, len(pieces)))
    braced = " ".join([*pieces[:start], "{", *pieces[start:end], "}", *pieces[end:]])
    try:
        found = value(braced)
    except ValueError:
        return
    assert sp.expand(found - value(" ".join(pieces))) == 0


@pytest.mark.parametrize(
    ("tex", "reason"),
    [
        ("l-{m+1} = l-m-1", "braces of {m+1}"),
        ("{x+1}^2 = x^2+2x+1", "braces of {x+1}"),
        (r"lm = l \qquad m = lm", "wide space"),
        (r"\begin{aligned} lm &= l \\ m &= lm \end{aligned}", "new statement"),
        (r"\begin{aligned} l-m &= l \\ -m &= l-m \end{aligned}", "new statement"),
        (r"\begin{aligned} lm &= l & m &= lm \end{aligned}", "wide space"),
        (r"x = x,\qquad l = m \le x", "unchecked"),
    ],
)
def test_a_formula_that_is_false_as_shown_gets_no_tick(tex, reason):
    with pytest.raises(AssertionError, match=re.escape(reason)):
        check(rf"$$ {tex} \tag{{1}} $$")


@pytest.mark.parametrize("hidden", ["<!-- {} -->", "% {}"])
def test_a_formula_in_a_comment_is_not_on_the_page(hidden):
    with pytest.raises(AssertionError, match="0 formulas answer"):
        check(hidden.format(r"$$ x = x \tag{1} $$"))
