"""Compiles a risk formula, a SQL expression in x and b1, b2, ..., to NumPy."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlglot import exp

from aafdb.errors import AafdbError
from aafdb.numerics.piecewise import Piecewise, lift_pieces
from aafdb.support.expressions import parse_expression, shorten

Array = NDArray[Any]
Coefficients = Sequence[Any] | Array
Term = Callable[[Array, Coefficients], Any]

MAX_COEFFICIENTS = 16
_MAX_SWITCHES = 500

_ARITHMETIC: dict[type, np.ufunc] = {
    exp.Add: np.add,
    exp.Sub: np.subtract,
    exp.Mul: np.multiply,
    exp.Div: np.divide,
    exp.Pow: np.power,
}
_FUNCTIONS: dict[type, np.ufunc] = {
    exp.Neg: np.negative,
    exp.Ln: np.log,
    exp.Exp: np.exp,
    exp.Sqrt: np.sqrt,
    exp.Cbrt: np.cbrt,
    exp.Abs: np.abs,
}
_NUMBER = re.compile(r"(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE)
_EXTREMES: dict[type, np.ufunc] = {exp.Least: np.minimum, exp.Greatest: np.maximum}
_COMPARISONS: dict[type, np.ufunc] = {
    exp.LT: np.less,
    exp.LTE: np.less_equal,
    exp.GT: np.greater,
    exp.GTE: np.greater_equal,
    exp.EQ: np.equal,
    exp.NEQ: np.not_equal,
}
_CONNECTIVES: dict[type, np.ufunc] = {exp.And: np.logical_and, exp.Or: np.logical_or}


@dataclass(frozen=True, eq=False)
class Formula:
    text: str
    coefficients_used: frozenset[int]
    """1 for b1, 2 for b2, and so on."""
    switch_coefficients: frozenset[int]
    """The coefficients on which the place of a jump or kink depends."""
    _value: Term
    _switches: tuple[Term, ...]
    _edges: tuple[float, ...]

    def __call__(self, grams: Array, coefficients: Coefficients = ()) -> Array:
        """The formula's value. `coefficients[0]` is b1; arrays broadcast against `grams`."""
        # A CASE computes both branches, and the unused one may be out of its domain.
        with np.errstate(all="ignore"):
            value = self._value(grams, coefficients)
        return np.broadcast_to(value, np.broadcast_shapes(np.shape(value), grams.shape))

    def breakpoints(self, coefficients: Coefficients, low: float, high: float) -> list[float]:
        """Doses strictly between low and high at which the formula may jump or kink."""
        roots = [np.array(self._edges)]
        if self._switches:
            scan = np.union1d(np.geomspace(low, high, 1024), np.linspace(low, high, 4096))
            with np.errstate(all="ignore"):
                roots += [_roots(switch, coefficients, scan) for switch in self._switches]
        return sorted({float(root) for root in np.concatenate(roots) if low < root < high})


def _roots(switch: Term, coefficients: Coefficients, scan: Array) -> Array:
    def side(grams: Array) -> Array:
        return np.asarray(np.nan_to_num(np.sign(switch(grams, coefficients) + 0 * grams), nan=2))

    sides = side(scan)
    crossings = np.flatnonzero(sides[:-1] != sides[1:])
    left, right = scan[crossings], scan[crossings + 1]
    # Each pass narrows every bracket 64 times; nine reach the last bit.
    steps, rows = np.linspace(0, 1, 65), np.arange(len(crossings))
    for _ in range(9 if len(crossings) else 0):
        points = left[:, None] + (right - left)[:, None] * steps
        points[:, -1] = right
        first = np.argmax(side(points) != sides[crossings, None], axis=1)
        left, right = points[rows, first - 1], points[rows, first]
    # Rounding makes a threshold of 20 come back as 20, the same edge as a band's.
    return np.array([float(f"{root:.13g}") for root in right])


@lru_cache(maxsize=1024)
def compile_formula(text: str) -> Formula:
    """Raises AafdbError for anything outside the allow-list."""
    rest, tables = lift_pieces(text)
    tree = parse_expression(rest)
    # sqlglot reads log(x) and log10(x) alike, so the text has to tell them apart.
    if re.search(r"\blog\s*\(", text, re.IGNORECASE):
        raise AafdbError(
            f"`{shorten(text)}` uses log(), which is base 10 in SQL but natural in R. "
            "Write ln() or log10()."
        )
    compiler = _Compiler(tables)
    value = compiler.number(tree)
    return Formula(
        text,
        _coefficients_in(tree),
        frozenset(compiler.switch_coefficients),
        value,
        tuple(compiler.switches.values()),
        tuple(edge for table in tables.values() for edge in table.edges),
    )


def _coefficients_in(tree: exp.Expr) -> frozenset[int]:
    names = {column.name.lower() for column in tree.find_all(exp.Column)}
    return frozenset(int(name[1:]) for name in names if name[:1] == "b")


def _applied(function: Callable[..., Array], *arguments: Term) -> Term:
    return lambda grams, coefficients: function(*[term(grams, coefficients) for term in arguments])


class _Compiler:
    """Builds closures from the tree, and collects the terms whose sign picks a branch."""

    def __init__(self, tables: Mapping[str, Piecewise]) -> None:
        self.tables = tables
        self.switches: dict[tuple[exp.Expr, exp.Expr], Term] = {}
        self.switch_coefficients: set[int] = set()

    def number(self, node: exp.Expr) -> Term:
        kind = type(node)
        if kind is exp.Paren:
            return self.number(node.this)
        if isinstance(node, exp.Literal) and not node.is_string and _NUMBER.fullmatch(node.this):
            constant = np.float64(node.this)
            return lambda grams, coefficients: constant
        if isinstance(node, exp.Column) and not node.table:
            return self._variable(node.name)
        if kind is exp.Pow and isinstance(node.this, exp.Neg | exp.Pow):
            raise AafdbError(
                "a power of a negation or of a power, as in -x^2 or x^2^3, means one thing in SQL "
                "and another on paper. Add brackets: -(x^2)."
            )
        if kind in _ARITHMETIC:
            return _applied(_ARITHMETIC[kind], self.number(node.this), self.number(node.expression))
        if kind in _FUNCTIONS:
            argument = self.number(node.this)
            if kind is exp.Abs:
                self._switch(node.this, exp.Literal.number(0), argument)
            return _applied(_FUNCTIONS[kind], argument)
        if kind is exp.Log and node.expression:
            base, argument = self.number(node.this), self.number(node.expression)
            return _applied(lambda b, a: np.log(a) / np.log(b), base, argument)
        if kind in _EXTREMES:
            parts = [(part, self.number(part)) for part in (node.this, *node.expressions)]
            for (a, first), (b, second) in combinations(parts, 2):
                self._switch(a, b, _applied(np.subtract, first, second))
            terms = [term for _, term in parts]
            return _applied(lambda *values: reduce(_EXTREMES[kind], values), *terms)
        if kind is exp.If:
            return self._branches([node], node.args.get("false"))
        if kind is exp.Case and not node.this:
            return self._branches(node.args["ifs"], node.args.get("default"))
        raise _refusal(node)

    def _variable(self, name: str) -> Term:
        if name.lower() == "x":
            return lambda grams, coefficients: grams
        if name in self.tables:
            return lambda grams, coefficients: self.tables[name](grams)
        if name.lower() not in {f"b{n + 1}" for n in range(MAX_COEFFICIENTS)}:
            raise AafdbError(
                f"the formula names '{name}'. It may name only x (grams a day) and the "
                f"coefficients b1 to b{MAX_COEFFICIENTS}."
            )
        index = int(name[1:]) - 1
        return lambda grams, coefficients: coefficients[index]

    def _branches(self, branches: list[exp.Expr], default: exp.Expr | None) -> Term:
        if default is None:
            raise AafdbError("a CASE with no ELSE leaves some doses without a risk. Add ELSE 0.")
        otherwise = self.number(default)
        pairs = [(self._condition(b.this), self.number(b.args["true"])) for b in branches]

        def choose(grams: Array, coefficients: Coefficients) -> Any:
            value = otherwise(grams, coefficients)
            for test, term in reversed(pairs):
                value = np.where(test(grams, coefficients), term(grams, coefficients), value)
            return value

        return choose

    def _condition(self, node: exp.Expr) -> Term:
        kind = type(node)
        if kind is exp.Paren:
            return self._condition(node.this)
        if kind is exp.Not:
            return _applied(np.logical_not, self._condition(node.this))
        if kind in _CONNECTIVES:
            sides = self._condition(node.this), self._condition(node.expression)
            return _applied(_CONNECTIVES[kind], *sides)
        if kind in _COMPARISONS:
            return self._comparison(_COMPARISONS[kind], node.this, node.expression)
        if kind is exp.Between and not node.args.get("symmetric"):
            above = self._comparison(np.greater_equal, node.this, node.args["low"])
            below = self._comparison(np.less_equal, node.this, node.args["high"])
            return _applied(np.logical_and, above, below)
        raise _refusal(node)

    def _comparison(self, compare: np.ufunc, left: exp.Expr, right: exp.Expr) -> Term:
        first, second = self.number(left), self.number(right)
        self._switch(left, right, _applied(np.subtract, first, second))
        return _applied(compare, first, second)

    def _switch(self, left: exp.Expr, right: exp.Expr, difference: Term) -> None:
        self.switches[left, right] = difference
        self.switch_coefficients |= _coefficients_in(left) | _coefficients_in(right)
        if len(self.switches) > _MAX_SWITCHES:
            raise AafdbError(f"the formula has more than {_MAX_SWITCHES} branches. Simplify it.")


def _refusal(node: exp.Expr) -> AafdbError:
    return AafdbError(
        f"`{shorten(node.sql('duckdb'))}` is not allowed here in a risk formula. Use numbers, x, "
        "b1, b2, ..., + - * / ^, ln, log10, exp, sqrt, cbrt, pow, abs, least, greatest and "
        "CASE WHEN <comparison> THEN ... ELSE ... END."
    )
