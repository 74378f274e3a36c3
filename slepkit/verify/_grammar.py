"""From the book's LaTeX to a tree of tuples, each of which starts with its kind.

The text is first stripped of what affects only its look, and then parsed. What a reader could
take for another formula is refused on the way, by the rules of `_ambiguity`.
"""

import re
from functools import cache
from typing import TYPE_CHECKING, Any

from ._ambiguity import ROW, THIN, WIDE, as_seen, gap_before, refuse_other_readings

if TYPE_CHECKING:
    from lark import Lark

Node = tuple[Any, ...]

GRAMMAR = r"""
start: relation ("," relation)* ("," | ".")?
?relation: add (RELATION add)*
?add: SIGN? mul (SIGN mul)*
?mul: script+
?script: primary (MARK | LEVEL argument)*
?primary: name | digit
    | "(" _items ")" -> paren
    | ("[" _items "]" | "\\{" _items "\\}") -> group
    | "{" _items "}" -> unseen
    | "\\lvert" add "\\rvert" -> abs
    | "\\lVert" add "\\rVert" -> norm
    | _FRAC argument argument -> frac
    | _SQRT argument -> sqrt
    | "\\begin{cases}" row ("\\\\" row)* "\\end{cases}" -> cases
?argument: name | digit | sign | braces
?braces: "{" _items "}"
_items: (relation | sign) ("," (relation | sign))*
row: add "&" relation ("," | ".")?
name: NAME
digit: /\d/
sign: SIGN

LEVEL: "_" | "^"
MARK: "'" | "!!" | "!"
SIGN.2: /[-+]|\\(pm|mp)(?![a-zA-Z])/
RELATION.2: /[=<>]|\\(le|ge|ne)(?![a-zA-Z])/
_FRAC.2: /\\[td]?frac(?![a-zA-Z])/
_SQRT.2: /\\sqrt(?![a-zA-Z])/
SYMBOL: /\\(?!(begin|end|[lr][vV]ert)(?![a-zA-Z]))[a-zA-Z]{2,}|[a-zA-Z]/
STYLED: /\\(math(bf|sf|cal|rm)|boldsymbol)(?![a-zA-Z])\s*/ (/\{\\?[a-zA-Z]+\}/ | SYMBOL)
NAME: "\\hat{" (STYLED | SYMBOL) "}" | /\\(text|operatorname)\{[^{}]*\}/ | STYLED | SYMBOL | /[*\/]/
%ignore /\s+/
"""

PRIMED = [("name", letter) for letter in "lmnx"]  # with a prime, each is another variable
_ALIGNED = re.compile(r"\\begin\{aligned\}(.*)\\end\{aligned\}")
_SPACE = r"\\[,; ]|\\q?quad(?![a-zA-Z])"
# TeX gives each of these the next token, even if that is a space.
_SPACE_AS_ARGUMENT = re.compile(
    rf"(?:[_^]|\\sqrt|\\[td]?frac\s*(?:\w|\{{[^{{}}]*\}})?)\s*(?:{_SPACE})"
)


def _one_line(aligned: re.Match[str]) -> str:
    """Join the rows of `aligned`. The first & of a row shows nothing, and a later one a gap."""
    rows = aligned[1].replace("{}", " ").split("\\\\")
    return ROW.join(row.replace("&", " ", 1).replace("&", WIDE) for row in rows)


def _without_looks(tex: str) -> str:
    """Drop the sizes of brackets, and put one character for each kind of space."""
    tex = " ".join(tex.split())
    if _SPACE_AS_ARGUMENT.search(tex):
        raise ValueError("a space stands where a script or an argument should; use braces")
    tex = _ALIGNED.sub(_one_line, tex)
    tex = re.sub(r"\\left\|(?!\|)", r"\\lvert ", tex)
    tex = re.sub(r"\\right\|(?!\|)", r"\\rvert ", tex)
    tex = re.sub(r"\\(left|right|[bB]igg?[lr]?|displaystyle)(?![a-zA-Z])", " ", tex)
    tex = re.sub(r"\\q?quad(?![a-zA-Z])", WIDE, tex)
    tex = re.sub(r"(\\\\)|\\[,; ]", lambda match: match[1] or THIN, tex)  # \\ is a row of cases
    return re.sub(r"\^\{(\\pm|\\mp|[-+])\*\}", r"^\1^*", tex)  # an upper index, then a conjugate


def _pair_bars(tex: str) -> str:
    """Pair plain bars from the left, unless they could also nest, as in |2|x|+1|."""
    for between in tex.split("|")[2:-1:2]:
        if not re.match(r"\s*([-+]|\\pm|\\mp)", between) and _is_expression(between):
            raise ValueError(rf"the bars round {between.strip()} could nest; use \lvert and \rvert")
    return re.sub(r"\|([^|]*)\|", r"\\lvert \1\\rvert ", tex)


def _is_expression(tex: str) -> bool:
    import lark

    try:
        _parser().parse(rf"\lvert {tex}\rvert")
    except lark.UnexpectedInput:
        return False
    return True


def _tuples(tree: Any, tex: str) -> Any:
    if isinstance(tree, str):
        return str(tree).lstrip("\\")
    kind, parts = str(tree.data), [_tuples(child, tex) for child in tree.children]
    if kind == "name":
        return kind, re.sub(r"[\\{}\s,.]", "", parts[0])
    if kind == "paren" and THIN in gap_before(tree, tex):
        return "group", *parts  # the product f\,(x), and not the value f(x)
    if kind == "script" and parts[0] in PRIMED and parts[1] == "'":
        (_, letter), _, *other_scripts = parts
        primed = ("name", letter + "'")
        return (kind, primed, *other_scripts) if other_scripts else primed
    return kind, *parts


@cache
def _parser() -> "Lark":
    import lark

    return lark.Lark(GRAMMAR, parser="lalr", propagate_positions=True)


@cache
def parse(tex: str) -> Node:
    """Return the statements of a formula, or raise ValueError where the reading stops."""
    import lark

    tex = _pair_bars(_without_looks(tex))
    try:
        tree = as_seen(_parser().parse(tex), tex)
    except lark.UnexpectedInput as error:
        rest = " ".join(tex[error.pos_in_stream :].split())
        raise ValueError(f"the notation is not known from {rest[:40]!r} on") from None
    refuse_other_readings(tree, tex)
    return tuple(_tuples(statement, tex) for statement in tree.children)
