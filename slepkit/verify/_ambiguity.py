r"""Refuse LaTeX that the parser would read in one way, and a reader of the page in another.

A check is worth something only if it tests the formula that the reader sees. The source differs
from the page in two ways. It has braces, which group and are not shown. And the page has spaces
and rows, which part things that the grammar would join. Besides, some notation has two common
readings. Each rule here raises a ValueError that says how to write the formula plainly.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lark import Tree

# The parser skips these as white space, and the rules find them again by position.
THIN = "\N{THIN SPACE}"  # \, or \; or a backslash and a space
WIDE = "\N{EM SPACE}"  # \quad, \qquad, or the gap between two columns
ROW = "\n"  # the end of a row of `aligned`

TRIGONOMETRIC = (r"\sin", r"\cos", r"\tan")
ANGLES = (r"\theta", r"\phi", r"\Theta", "x")
VECTORS = (r"\mathbf", r"\boldsymbol", r"\hat")
# What cannot be more of an angle, and so ends the argument of a sine.
NO_ANGLE = (*TRIGONOMETRIC, r"\cdot", r"\int", r"\sum", r"\prod", "d")
BRACKETS = ("paren", "group")


def gap_before(node: "Tree[Any]", tex: str) -> str:
    """Return the visible space in front of a node: THIN, WIDE, ROW, several of them, or none."""
    before = tex[: node.meta.start_pos].rstrip("{ " + THIN + WIDE + ROW)
    return "".join(c for c in tex[len(before) : node.meta.start_pos] if c in THIN + WIDE + ROW)


def as_seen(node: Any, tex: str, parent: str = "") -> Any:
    """Return a tree without the braces that a reader cannot see, if its meaning survives that."""
    if isinstance(node, str):
        return node
    if node.data == "unseen":
        inner = as_seen(node.children[0], tex)
        is_factor = inner.data not in ("mul", "add", "relation", "sign")
        is_term = inner.data == "mul" and parent == "add"
        stands_alone = parent not in ("script", "mul", "add") and inner.data != "sign"
        if len(node.children) > 1 or not (is_factor or is_term or stands_alone):
            raise ValueError(
                f"the page does not show the braces of {_source(node, tex)}; use brackets"
            )
        return inner
    children = [as_seen(child, tex, node.data) for child in node.children]
    if node.data == "script" and children[0].data == "script":  # {x'}^2 looks as x'^2 does
        children = [*children[0].children, *children[1:]]
    return type(node)(node.data, children, node.meta)


def refuse_other_readings(tree: "Tree[Any]", tex: str) -> None:
    """Raise ValueError at the first place where a reader could see another formula."""
    for statement in tree.children:
        _check_rows(statement, tex)
    for node in tree.iter_subtrees():
        if node.data == "script":
            _check_marks(node, tex)
        if node.data == "mul":
            for left, right in pairwise(node.children):
                _check_neighbours(left, right, tex)
            for head, argument, following in _with_next_two(node.children):
                _check_end_of_angle(head, argument, following, tex)
                _check_end_of_derivative(head, argument, following, tex)


def _source(node: "Tree[Any]", tex: str, last: "Tree[Any] | None" = None) -> str:
    """Return the LaTeX of a node, or from that node to the last one, for an error to quote."""
    return " ".join(tex[node.meta.start_pos : (last or node).meta.end_pos].split())


def _body(factor: "Tree[Any]") -> "Tree[Any]":
    """Return a factor without its scripts."""
    return factor.children[0] if factor.data == "script" else factor


def _name(factor: "Tree[Any]") -> str:
    body = _body(factor)
    return str(body.children[0]) if body.data == "name" else ""


def _with_next_two(factors: list[Any]) -> Iterator[tuple[Any, Any, Any]]:
    """Yield each factor but the last, with the next one and the one after that or None."""
    return zip(factors, factors[1:], [*factors[2:], None], strict=False)


def _is_derivative(factor: "Tree[Any]", with_operand: bool) -> bool:
    """Say whether a factor is d/dx or, if ``with_operand``, also du/dx."""
    if factor.data != "frac":
        return False
    top = factor.children[0]
    if with_operand and top.data == "mul":
        top = top.children[0]
    return _name(top) in ("d", r"\partial")


def _check_rows(statement: Any, tex: str) -> None:
    """In rows a = b and -c = d with no comma between, the parser would see a = b - c = d."""
    if statement.data != "relation":
        return
    # These are the members between two relations, each with the relation that follows it.
    for member, relation in zip(statement.children[2::2], statement.children[3::2], strict=False):
        spans_rows = ROW in tex[member.meta.start_pos : member.meta.end_pos]
        ends_its_row = ROW in tex[member.meta.end_pos : relation.start_pos]
        if spans_rows and not ends_its_row:
            raise ValueError(
                f"the last row of {_source(member, tex)} could begin a new statement; put a "
                "comma before that row, or begin another with the relation"
            )


def _check_marks(script: "Tree[Any]", tex: str) -> None:
    marks = [str(child) for child in script.children[1:] if isinstance(child, str)]
    name, shown = _name(script), _source(script, tex)
    if any({first, second} <= {"!", "!!"} for first, second in pairwise(marks)):
        raise ValueError(f"{shown} looks like a double or a triple factorial; use brackets")
    if ("^", "'") in pairwise(marks):
        raise ValueError(f"the prime of {shown} stands after a power; use brackets")
    # A prime on l, m, n or x makes a new variable. Any other prime differentiates by x.
    twice = name in ("l", "m", "n", "x") and marks[:2] == ["'", "'"]
    once = name in ("L", r"\theta", r"\phi", r"\Theta") and marks[0] == "'"
    if once or twice:
        raise ValueError(f"{shown} looks like a variable, and only l, m, n and x take one prime")


def _check_neighbours(left: "Tree[Any]", right: "Tree[Any]", tex: str) -> None:
    gap, shown = gap_before(right, tex), _source(left, tex, right)
    is_wide = WIDE in gap and ROW not in gap  # at the start of a row it is only an indent
    if is_wide and r"\cdot" not in (_name(left), _name(right)):
        raise ValueError(
            rf"a wide space parts {shown}; put a comma between two statements, "
            r"and \cdot between two factors"
        )
    if left.data == "digit" and _body(right).data == "digit" and gap:
        raise ValueError("two numbers with a space between could be one number or a product")
    if left.data == "digit" and right.data == "frac":
        symbols = right.find_pred(lambda node: node.data not in ("frac", "mul", "digit"))
        if next(symbols, None) is None:
            raise ValueError(rf"{shown} could be a sum, as in 2½; write + or \cdot")


def _check_end_of_angle(function: Any, argument: Any, following: Any, tex: str) -> None:
    """In cos(l + 1)θ a reader takes θ for a part of the angle, and the parser would not."""
    if _name(function) not in TRIGONOMETRIC:
        return
    if argument.data == "script":
        raise ValueError(
            f"in {_source(function, tex, argument)} the script could belong to the angle or to "
            "the function; use brackets"
        )
    if following is None or _name(following) in NO_ANGLE or _name(following).startswith(VECTORS):
        return
    if _is_derivative(following, with_operand=True):
        return
    if _name(following) == "/":
        has_ended = argument.data in BRACKETS and _holds_an_angle(argument)
    else:
        has_ended = THIN in gap_before(following, tex) and _holds_an_angle(argument)
    if not has_ended:
        raise ValueError(
            f"in {_source(function, tex, following)} the last factor could be a part of the "
            "angle; put it inside the angle's brackets, or before the function"
        )


def _holds_an_angle(argument: "Tree[Any]") -> bool:
    return any(_name(node) in ANGLES for node in argument.iter_subtrees())


def _check_end_of_derivative(derivative: Any, operand: Any, following: Any, tex: str) -> None:
    """In d/dx (u) v a reader stops at the bracket, and the parser would take in v as well."""
    if following is None or operand.data not in BRACKETS:
        return
    if not _is_derivative(derivative, with_operand=False) or _name(following) == "d":
        return
    # Both agree on d/dx [p d/dx] u, and custom settles d/dx (p) du/dx.
    is_operator = any(_is_derivative(node, with_operand=False) for node in operand.iter_subtrees())
    if not is_operator and not _is_derivative(following, with_operand=True):
        raise ValueError(
            f"in {_source(derivative, tex, following)} the derivative could end at the bracket; "
            "put the last factor inside the bracket, or before the derivative"
        )
