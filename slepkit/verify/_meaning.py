"""The value of a parsed formula, given what its names mean."""

import inspect
import operator
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np
import sympy

from . import _algebra as algebra
from ._algebra import Operator, exact, times
from ._grammar import Node

COMPARISONS = {
    "=": sympy.Eq, "ne": sympy.Ne, "<": sympy.Lt, ">": sympy.Gt, "le": sympy.Le, "ge": sympy.Ge,
}  # fmt: skip
POSTFIX: dict[Node, Callable[[Any], Any]] = {
    ("name", "*"): algebra.conjugate,
    ("name", "mathrmT"): lambda value: value.T,
    ("name", "dagger"): lambda value: algebra.conjugate(value).T,
}
REDUCTIONS: dict[str, Callable[[list[Any]], Any]] = {
    "sum": lambda terms: reduce(algebra.plus, terms, sympy.S.Zero),
    "prod": lambda terms: reduce(times, terms, sympy.S.One),
    "min": lambda terms: sympy.Min(*terms),
    "max": lambda terms: sympy.Max(*terms),
}
ANGLES = [("name", "theta"), ("name", "phi"), ("name", "Theta")]
Scripts = list[tuple[str, Any]]


@dataclass(frozen=True)
class Meaning:
    """What a name stands for when it has these indices.

    An index is the name of a parameter, or a node that must be there to the letter. ``value``
    gets the scope and the values of the indices, then of the arguments, then of the operand.
    """

    value: Callable[..., Any]
    lower: tuple[Any, ...] = ()
    upper: Any = None
    arguments: tuple[str, ...] = ()
    operand: str = ""

    @property
    def parameters(self) -> list[str]:
        return [index for index in (*self.lower, self.upper) if isinstance(index, str)]

    def fits(self, lower: Sequence[Node], upper: Node | None) -> bool:
        if len(lower) != len(self.lower) or (upper is None) != (self.upper is None):
            return False
        if self.upper == "pm" and upper and upper[0] != "sign":
            return False
        pairs = zip((*self.lower, self.upper), (*lower, upper), strict=True)
        return all(isinstance(own, str) or own == given for own, given in pairs)


def factors(node: Node) -> Node:
    return node[1:] if node[0] == "mul" else (node,)


def split(node: Node) -> tuple[Node, Scripts]:
    """Return a factor's body, and its subscripts, superscripts, primes and factorials."""
    if node[0] != "script":
        return node, []
    parts = iter(node[2:])
    scripts = [(mark, next(parts) if mark in "_^" else None) for mark in parts]
    if sum(mark == "^" and script != ("name", "*") for mark, script in scripts) > 1:
        raise ValueError("one factor has two superscripts")
    return node[1], scripts


def take(scripts: Scripts, mark: str) -> Any:
    """Remove the first script of one kind and return it, if there is one."""
    found = [n for n, script in enumerate(scripts) if script[0] == mark]
    return scripts.pop(found[0])[1] if found else None


def indices(subscript: Node | None) -> list[Node]:
    """Split a subscript at its commas, and between letters: m,ll' has three indices."""
    if subscript is None:
        return []
    parts = subscript[1:] if subscript[0] == "braces" else [subscript]
    return [index for part in parts for index in factors(part)]


def pattern(node: Node, value: Callable[..., Any], fixed: bool = False) -> tuple[str, Meaning]:
    """Read the left side of a definition, such as U_{lm}(x) or \\Delta_m u."""

    def index(node: Node | None) -> Any:
        if node and node[0] not in ("name", "digit", "sign"):
            raise ValueError("an index of what is being defined must be a single symbol")
        free = node and not fixed and re.fullmatch(r"[a-zL]'?|pm", node[1])
        return node[1] if node and free else node

    head, *rest = factors(node)
    body, scripts = split(head)
    meaning = Meaning(value, tuple(map(index, indices(take(scripts, "_")))))
    meaning = replace(meaning, upper=index(take(scripts, "^")))
    if rest and rest[0][0] == "paren" and all(part[0] == "name" for part in rest[0][1:]):
        meaning = replace(meaning, arguments=tuple(part[1] for part in rest.pop(0)[1:]))
    elif rest and rest[0][0] == "name":
        meaning = replace(meaning, operand=rest.pop(0)[1])
    if body[0] != "name" or scripts or rest:
        raise ValueError("only a name, with indices and arguments or an operand, can be defined")
    return body[1], meaning


class Scope:
    """The meanings of names, the latest first, and the reading of a tree with them."""

    def __init__(self, names: dict[str, tuple[Meaning, ...]]) -> None:
        self.names = names

    def add(self, name: str, meaning: Meaning) -> "Scope":
        return Scope({**self.names, name: (meaning, *self.names.get(name, ()))})

    def bind(self, names: Sequence[str], values: Sequence[Any]) -> "Scope":
        scope = self
        for name, value in zip(names, values, strict=True):
            scope = scope.add(name, Meaning(lambda _, value=value: value))
        return scope

    def find(self, name: str, lower: Sequence[Node] = (), upper: Node | None = None) -> Any:
        return next((m for m in self.names.get(name, ()) if m.fits(lower, upper)), None)

    def __getitem__(self, name: str) -> Any:
        return self.value(("name", name))

    def value(self, node: Node) -> Any:
        match node:
            case ("digit", digit):
                return sympy.Integer(digit)
            case ("sign", "+" | "-" as sign):
                return sympy.Integer(sign + "1")
            case ("sign", sign):
                return self["pm"] if sign == "pm" else -self["pm"]
            case ("add", *parts):
                parts = parts if len(parts) % 2 == 0 else ["+", *parts]
                signed = zip(parts[::2], parts[1::2], strict=True)
                terms = (times(self.value(("sign", s)), self.value(term)) for s, term in signed)
                return reduce(algebra.plus, terms)
            case ("paren" | "group", inner):
                return self.value(inner)
            case ("name" | "script" | "mul", *_):
                return self.product(factors(node))
            case ("frac", top, bottom):
                return self.fraction(top, bottom)
            case ("sqrt", inner):
                return algebra.power(self.value(inner), sympy.S.Half)
            case ("abs", inner):
                return abs(self.value(inner))
            case ("norm", inner):
                return exact(np.linalg.norm(algebra.numeric(self.value(inner))))
            case ("cases", *rows):
                return self.value(self.branch(rows))
        raise ValueError("a list or a relation stands where a value should")

    def truth(self, node: Node) -> Any:
        if node[0] != "relation":
            raise ValueError("a value stands where a condition should")
        sides = [self.value(side) for side in node[1::2]]
        links = zip(node[2::2], sides, sides[1:], strict=False)
        return sympy.And(*(COMPARISONS[relation](a, b) for relation, a, b in links))

    def branch(self, rows: Sequence[Node]) -> Any:
        otherwise = [row[1] for row in rows if row[2] == ("name", "textotherwise")]
        others = (row for row in rows if row[2] != ("name", "textotherwise"))
        chosen = [branch for _, branch, condition in others if self.truth(condition)] or otherwise
        if len(chosen) != 1:
            raise ValueError(f"{len(chosen)} of the cases apply, and one should")
        return chosen[0]

    def product(self, parts: Sequence[Node]) -> Any:
        """Multiply from the right, so that a sum or an operator takes in all that follows it."""
        if not parts:
            raise ValueError("a factor is missing")
        (body, scripts), rest = split(parts[0]), list(parts[1:])
        while body[0] == "digit" and not scripts and rest and split(rest[0])[0][0] == "digit":
            following, scripts = split(rest.pop(0))
            body = ("digit", body[1] + following[1])
        if body[0] != "name":
            value = self.value(body)
        elif body[1] in REDUCTIONS and scripts:
            value, rest = self.reduction(body[1], scripts, rest), []
        elif body[1] == "int":
            value = self.integral(scripts, rest)
        elif body[1] in ("sin", "cos", "tan", "min", "max"):
            value = self.function(body[1], scripts, rest)
        else:
            value = self.named(body[1], scripts, rest)
        for mark, script in scripts:
            value = self.scripted(value, mark, script)
        if not rest:
            return value
        if rest[0] == ("name", "cdot"):
            return algebra.dot(value, self.product(rest[1:]))
        if rest[0] == ("name", "/"):
            if len(rest) != 2:
                raise ValueError("a slash must be followed by just one factor")
            return algebra.combine(operator.truediv, value, self.value(rest[1]))
        return times(value, self.product(rest))

    def scripted(self, value: Any, mark: str, script: Node) -> Any:
        if mark == "'" and isinstance(value, Operator):  # the same operator, acting on x'
            swap = {self["x"]: self["x'"], self["x'"]: self["x"]}
            return Operator(lambda f: value(f.xreplace(swap)).xreplace(swap))
        if mark == "'":
            return algebra.derivative(value, self["x"])
        if mark in ("!", "!!"):
            return (sympy.factorial if mark == "!" else sympy.factorial2)(value)
        if mark == "_" or script[0] == "sign":
            raise ValueError("an index stands on something that takes none")
        if script in POSTFIX:
            return POSTFIX[script](value)
        return algebra.power(value, self.value(script))

    # The next four use up the scripts and following factors that belong to them.

    def named(self, name: str, scripts: Scripts, rest: list[Node]) -> Any:
        lower = indices(take(scripts, "_"))
        upper = next((script for mark, script in scripts if mark == "^"), None)
        meaning = self.find(name, lower, upper) or self.find(name, lower)
        if meaning is None:
            raise ValueError(f"{name} with {len(lower)} lower indices has been given no meaning")
        upper = take(scripts, "^") if meaning.upper else None
        pairs = zip((*meaning.lower, meaning.upper), (*lower, upper), strict=True)
        values = [self.value(given) for own, given in pairs if isinstance(own, str) and given]
        if meaning.operand:
            return Operator(lambda f: meaning.value(self, *values, f))
        points = [self[argument] for argument in meaning.arguments]
        if points and rest and split(rest[0])[0][0] == "paren":
            given, after = split(rest.pop(0))
            if len(given) - 1 != len(points):
                raise ValueError(f"{name} takes {len(points)} arguments")
            points = [self.value(point) for point in given[1:]]
            if ("'", None) in scripts:  # differentiate first, and then go to the point
                value = meaning.value(self, *values, algebra.X)
                while ("'", None) in scripts:
                    scripts.remove(("'", None))
                    value = value.diff(algebra.X)
                scripts += after
                return algebra.with_sines(value.subs(algebra.X, points[0]))
            scripts += after
        value = exact(meaning.value(self, *values, *points))
        if not points and rest and split(rest[0])[0][0] == "paren" and _is_function_of_x(value):
            raise ValueError(
                rf"{name}(…) looks like a value, but {name} was declared with no argument; "
                rf"declare {name}(x), or write the product as {name}\,(…)"
            )
        return algebra.with_sines(value) if points else value

    def function(self, name: str, scripts: Scripts, rest: list[Node]) -> Any:
        given, after = split(rest.pop(0)) if rest else ((None,), [])
        if given in ANGLES and not after:
            given = ("paren", given)
        if given[0] not in ("paren", "group") or any(s[1][0] != "digit" for s in scripts):
            raise ValueError(f"{name} needs an angle or a bracket after it")
        scripts += after
        values = [self.value(part) for part in given[1:]]
        if name in REDUCTIONS:
            return REDUCTIONS[name](values)
        return getattr(np if isinstance(values[0], np.ndarray) else sympy, name)(*values)

    def integral(self, scripts: Scripts, rest: list[Node]) -> Any:
        start, end, depth = take(scripts, "_"), take(scripts, "^"), 1
        for place, part in enumerate(rest[:-1]):  # noqa: B007
            depth += (split(part)[0] == ("name", "int")) - (part == ("name", "d"))
            if depth == 0:
                break
        if depth or start is None or rest[place + 1][0] != "name":
            raise ValueError("an integral needs limits and a differential")
        integrand, name = rest[:place], rest[place + 1][1]
        del rest[: place + 2]
        if end is None:
            if name != "Omega":
                raise ValueError("an integral over a region ends in d\\Omega")
            return self.named("int", [("_", start)], [])(self.product(integrand))
        variable = self[name] if getattr(self[name], "is_Symbol", False) else sympy.Symbol(name)
        f = self.bind([name], [variable]).product(integrand)
        return exact(self.find("int").value(self)(f, variable, self.value(start), self.value(end)))

    def reduction(self, name: str, scripts: Scripts, rest: list[Node]) -> Any:
        below, above = take(scripts, "_"), take(scripts, "^")
        if below is None or scripts or (above and (below[0], below[2:3]) != ("relation", ("=",))):
            raise ValueError(f"the limits of {name} are not of a known form")
        if not above:
            return REDUCTIONS[name]([scope.product(rest) for scope in self.ranging(below)])
        (_, (_, index), _, start), end = below, self.value(above)
        start = self.value(start)
        if name == "sum" and not (end - start).is_Integer:
            k = sympy.Dummy(index, integer=True)
            return sympy.summation(self.bind([index], [k]).product(rest), (k, start, end))
        scopes = (self.bind([index], [start + k]) for k in range(end - start + 1))
        return REDUCTIONS[name]([scope.product(rest) for scope in scopes])

    def ranging(self, below: Node) -> Iterator["Scope"]:
        """Give each value in turn to indices that stand under a sum with no limits."""
        condition = below[0] == "relation"
        names = [index[1] for index in indices(below[1] if condition else below)]
        key = "the range of " + " ".join(names)
        if not self.find(key) and names != ["pm"]:
            raise ValueError(f"{key} has not been given")
        values = self[key] if self.find(key) else (1, -1)
        if callable(values):
            values = values(*(plain(self[n]) for n in inspect.signature(values).parameters))
        for value in values:
            row: Any = value if len(names) > 1 else [value]
            scope = self.bind(names, row)
            if not condition or bool(scope.truth(below)):
                yield scope

    def fraction(self, top: Node, bottom: Node) -> Any:
        (d, upper), operand = split(factors(top)[0]), factors(top)[1:]
        if d not in (("name", "d"), ("name", "partial")) or factors(bottom)[0] != d:
            return algebra.combine(operator.truediv, self.value(top), self.value(bottom))
        (_, variable), lower = split(factors(bottom)[-1])
        if upper != lower or len(factors(bottom)) != 2 or [s[0] for s in upper] not in ([], ["^"]):
            raise ValueError("the two halves of a derivative do not match")
        order = self.value(upper[0][1]) if upper else 1
        derivative = Operator(lambda f: algebra.derivative(f, self[variable], order))
        return derivative(self.product(operand)) if operand else derivative


def _is_function_of_x(value: Any) -> bool:
    return isinstance(value, sympy.Expr) and not value.is_Symbol and value.has(algebra.X)


def plain(value: Any) -> Any:
    """Hand a whole number to a Python function as an int."""
    return int(value) if isinstance(value, sympy.Integer) else value
