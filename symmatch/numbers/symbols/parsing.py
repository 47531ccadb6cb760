"""Rates as users give them, turned into SymPy expressions. No text is ever executed.

The grammar is numbers, names, ``+ - * / ** ^``, a trailing ``%``, parentheses, and the
functions ``sqrt``, ``exp`` and ``log``. Every other name is a plain symbol; one that holds
other characters goes between backticks, and a backtick within it is doubled.
"""

import datetime
import math
import re
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from numbers import Rational as AnyRational
from numbers import Real

import sympy
from flint import fmpz
from sympy import Expr, Rational, S, Symbol

from symmatch.budget import valid_budget
from symmatch.errors import InputError, quoted
from symmatch.numbers.symbols.decimal_input import ROUNDED_DIGITS, note_a_decimal, note_rounded
from symmatch.numbers.symbols.expressions import is_symbol, parts
from symmatch.numbers.symbols.labelled import symbol_named

LONGEST_TEXT = 20_000
DEEPEST = 40
MOST_DIGITS = 2_000
HIGHEST_POWER = 500
_WAY_OUT = ". In Python, give a SymPy expression instead of text"

NAME = r"[^\W\d]\w*"
IN_BACKTICKS = r"`(?:[^`]|``)+`"
_TOKEN = re.compile(
    rf"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<name>{NAME}|{IN_BACKTICKS})"
    r"|(?P<operator>\*\*|[-+*/^()%,])|(?P<other>\S)"
)
_FUNCTIONS = {"sqrt": sympy.sqrt, "exp": sympy.exp, "log": sympy.log}
NOT_FINITE = {"inf", "infinity", "oo", "nan", "zoo"}
_TYPOGRAPHY = {"−": "-", "×": "*", "·": "*"}


def in_backticks(name: str) -> str:
    """Any name, as a formula holds it."""
    return "`" + name.replace("`", "``") + "`"


def out_of_backticks(token: str) -> str:
    """The name that a token of a formula stands for."""
    return token[1:-1].replace("``", "`") if token.startswith("`") else token


def _with_plain_signs(text: str) -> str:
    """With - and * for the signs that typesetters use. A name keeps its own."""
    return re.sub(rf"{IN_BACKTICKS}|[−×·]", lambda found: _TYPOGRAPHY.get(found[0], found[0]), text)


def holds_rounded_decimal(text: str) -> bool:
    """Whether a formula has a decimal with as many digits as a float, such as 1/3 in Python."""
    for token in _TOKEN.finditer(text):
        mantissa, _, _ = (token["number"] or "").lower().partition("e")
        whole, _, decimals = mantissa.partition(".")
        if decimals not in ("", "0") and len((whole + decimals).lstrip("0")) >= ROUNDED_DIGITS:
            return True
    return False


def _digits(expression: Expr) -> float:
    """The digits of the longest number in the expression."""
    numbers = (part for part in parts([expression]) if part.is_Rational)
    return max((math.log10(max(abs(n.p), n.q)) for n in numbers), default=0)


def _largest(expressions: Iterable[Expr]) -> Expr:
    """The size of the largest number in the expressions, and at least 1."""
    return max([S.One, *(abs(part) for part in parts(expressions) if part.is_Rational)])


def _degree(expression: Expr) -> float:
    """How high the expression's powers go once they are multiplied out."""
    inner = max((_degree(argument) for argument in expression.args), default=1)
    if expression.is_Pow and expression.exp.is_Rational:
        return inner * max(1, abs(expression.exp))
    return inner


class _Parser:
    """Recursive descent, one method for each level of precedence."""

    functions = "sqrt, exp and log"

    def __init__(self, text: str, symbols: Mapping[str, Symbol], scale: float = 1) -> None:
        self.text = text
        self.most_digits = int(MOST_DIGITS * scale)
        self.symbols = symbols
        self.depth = 0
        if len(text) > LONGEST_TEXT * scale:
            raise self.error(f"it is longer than {LONGEST_TEXT * scale:,.0f} characters")
        found = _TOKEN.finditer(_with_plain_signs(text))
        self.tokens = [("end", ""), *reversed([(m.lastgroup or "", m.group()) for m in found])]

    def error(self, cause: str) -> InputError:
        return InputError(f"Cannot read {quoted(self.text)}: {cause}.")

    def too_large(self) -> InputError:
        return self.error(f"it makes a number of more than {self.most_digits:,} digits")

    def take(self, *operators: str) -> str | None:
        return self.tokens.pop()[1] if self.tokens[-1][1] in operators else None

    def unexpected(self) -> InputError:
        kind, token = self.tokens[-1]
        if kind == "end":
            return self.error("it ends too early")
        if kind in ("name", "number") or token == "(":
            return self.error(f"an operator is missing before {quoted(token)}, as in 2*rho")
        return self.error(
            f"{quoted(token)} is not allowed here. "
            "Use numbers, names, + - * / **, sqrt, exp and log"
        )

    def bounded(self, value: Expr) -> Expr:
        if value.is_Rational and max(abs(value.p), value.q).bit_length() > self.most_digits * 3.33:
            raise self.too_large()
        return value

    def whole(self) -> Expr:
        value = self.sum()
        if len(self.tokens) > 1:
            raise self.unexpected()
        if holds_rounded_decimal(self.text):
            note_a_decimal()
            note_rounded([value])
        return value

    def sum(self) -> Expr:
        terms = [self.product()]
        while operator := self.take("+", "-"):
            terms.append(self.product() if operator == "+" else -self.product())
        return self.bounded(sympy.Add(*terms))

    def product(self) -> Expr:
        factors, digits = [self.signed()], 0.0
        while operator := self.take("*", "/"):
            factor = self.signed()
            if operator == "/" and factor == 0:
                raise self.error("it divides by zero")
            digits += _digits(factor)
            if digits > 2 * self.most_digits:
                raise self.too_large()
            factors.append(factor if operator == "*" else 1 / factor)
        return self.bounded(sympy.Mul(*factors))

    def signed(self) -> Expr:
        self.depth += 1
        if self.depth > DEEPEST:
            raise self.error(f"it is nested more than {DEEPEST} deep")
        if operator := self.take("+", "-"):
            value = self.signed() if operator == "+" else -self.signed()
        else:
            value = self.atom()
            if self.take("%"):
                value /= 100
                note_a_decimal()
            if self.take("**", "^"):
                value = self.power(value, self.signed())
        self.depth -= 1
        return value

    def power(self, base: Expr, exponent: Expr) -> Expr:
        # SymPy splits a constant off an exponent, and makes a power of exp(n*log(x)).
        terms = sympy.Add.make_args(exponent)
        inert = [t for t in terms if base is S.Exp1 and not t.is_number and not t.has(sympy.log)]
        size = abs(exponent.evalf()) if exponent.is_number else _largest({*terms} - {*inert})
        if size * _digits(base) > self.most_digits:
            raise self.too_large()
        if _digits(exponent) > (6 if exponent.is_number else 20) or _largest(inert) > 10**6:
            raise self.error(f"an exponent holds a number of too many digits{_WAY_OUT}")
        if not base.is_Rational and size * _degree(base) > HIGHEST_POWER:
            raise self.error(f"it holds a power above {HIGHEST_POWER}{_WAY_OUT}")
        if base.is_number and size * abs(sympy.log(abs(base.evalf()) + 1)) > 3 * self.most_digits:
            raise self.too_large()
        return self.finite(base**exponent)

    def finite(self, value: Expr) -> Expr:
        if value.has(S.ComplexInfinity, S.NaN, S.Infinity, S.NegativeInfinity):
            raise self.error("it is not finite")
        return value

    def atom(self) -> Expr:
        if self.take("("):
            value = self.sum()
            if not self.take(")"):
                raise self.unexpected()
            return value
        if self.tokens[-1][0] not in ("number", "name"):
            raise self.unexpected()
        kind, token = self.tokens.pop()
        if kind == "number":
            mantissa, _, exponent = token.lower().partition("e")
            if len(exponent) > 6 or len(mantissa) + abs(int(exponent or 0)) > self.most_digits:
                raise self.too_large()
            whole, _, decimals = mantissa.partition(".")
            scale = Rational(10) ** (int(exponent or 0) - len(decimals))
            number = int(fmpz(whole + decimals)) * scale
            if not number.is_Integer:
                note_a_decimal()
            return number
        if self.tokens[-1][1] == "(":
            return self.call(token)
        if token.lower() in NOT_FINITE:
            raise self.error("it is not finite")
        name = out_of_backticks(token)
        return self.symbols.get(name) or symbol_named(name)

    def call(self, name: str) -> Expr:
        if name not in _FUNCTIONS:
            raise self.error(f"the only functions are {self.functions}, not {quoted(name)}")
        argument = self.atom()
        if name == "exp":
            return self.power(S.Exp1, argument)
        return self.finite(_FUNCTIONS[name](argument))


#: It takes a formula, a symbol and an order.
Derivative = Callable[[Expr, Symbol, int], Expr]


class _ParserOfDerivatives(_Parser):
    """It also reads diff(formula, symbol) and diff(formula, symbol, order)."""

    functions = "sqrt, exp, log and diff"

    def __init__(self, text: str, symbols: Mapping[str, Symbol], derivative: Derivative) -> None:
        super().__init__(text, symbols)
        self.derivative = derivative

    def call(self, name: str) -> Expr:
        if name != "diff":
            return super().call(name)
        self.take("(")
        arguments = [self.sum()]
        while self.take(","):
            arguments.append(self.sum())
        if not self.take(")"):
            raise self.unexpected()
        formula, x, order = [*arguments, S.One, S.One][:3]
        if len(arguments) > 3 or not is_symbol(x) or not order.is_Integer or order < 1:
            raise self.error("a derivative is written as diff(L, rho), or as diff(L, rho, 2)")
        if order > HIGHEST_POWER:
            raise self.error(f"it holds a derivative of an order above {HIGHEST_POWER}")
        return self.derivative(formula, x, int(order))


def with_derivatives(text: str, symbols: Mapping[str, Symbol], derivative: Derivative) -> Expr:
    """A formula in which ``derivative`` gives what stands for each call of diff."""
    return _ParserOfDerivatives(text, symbols, derivative).whole()


def parse(text: str, *, budget: float = 1) -> Expr:
    """Read a formula from a text, such as a rate or a value in a JSON result.

    The text is parsed and never executed. It may hold numbers, names, ``+ - * / ** ^``,
    parentheses, a trailing ``%``, and the functions sqrt, exp and log. A decimal is read as an
    exact fraction. Every other name is a plain symbol, E, pi and lambda included; only inf,
    infinity, oo, zoo and nan are refused. A name with other characters goes between backticks,
    and a backtick within it is doubled.

    Parameters
    ----------
    text : str
        The formula.
    budget : float, default 1
        The factor on the limits on the length of the text and on the digits of its numbers.

    Returns
    -------
    sympy.Expr
        The exact expression.

    Raises
    ------
    InputError
        If the text is not in this grammar, divides by zero or is past a limit, or if the budget is
        not a positive number.

    Examples
    --------
    >>> import symmatch as sm
    >>> sm.parse("2*lambda + 25%"), sm.parse("0.1 * x^2")
    (2*lambda + 1/4, x**2/10)
    """
    if not isinstance(text, str):
        raise InputError(f"Expected a text, not {quoted(text)}.")
    return _Parser(text, {}, valid_budget(budget)).whole()


def _decimal(value: object) -> Expr:
    return _Parser(str(value), {}).whole()


def _with_exact_decimals(formula: Expr, floats: Iterable[Expr]) -> Expr:
    """The formula with each of its floats as the decimal that it prints as."""
    texts = {f: str(float(f) if f._prec == 53 else f) for f in floats}  # noqa: SLF001
    exact = formula.xreplace({f: _decimal(text) for f, text in texts.items()})
    if any(map(holds_rounded_decimal, texts.values())):
        note_rounded([exact])
    return exact


def _refuse_calendar_time(value: object) -> None:
    """NumPy counts its durations among the integers, and would drop their unit."""
    numpy_kind = getattr(getattr(value, "dtype", None), "kind", None)
    if isinstance(value, datetime.timedelta) or numpy_kind == "m":
        raise InputError(
            f"{quoted(value)} has a unit, and a model has none. Divide it by the unit of time of "
            "your rates, as in duration / numpy.timedelta64(1, 'm') for minutes. A rate is 1 over "
            "that."
        )
    if isinstance(value, datetime.date | datetime.time) or numpy_kind == "M":
        raise InputError(
            f"{quoted(value)} is a date or a time of day. Give a plain number, in the unit of time "
            "of your rates."
        )


def to_expression(value: object, symbols: Mapping[str, Symbol] | None = None) -> Expr:
    """A number, a text or a SymPy expression as an exact expression.

    A float is the decimal that it prints as. Names in a text are looked up in ``symbols`` first.

    >>> to_expression(0.1), to_expression("2*lambda + 25%")
    (1/10, 2*lambda + 1/4)
    """
    if isinstance(value, str):
        return _Parser(value, symbols or {}).whole()
    if isinstance(value, Expr) and not value.is_Matrix:
        if value.is_Rational or value.is_Symbol:
            return value
        found = list(parts([value]))
        if any(
            part in (S.ComplexInfinity, S.NaN, S.Infinity, S.NegativeInfinity) for part in found
        ):
            raise InputError(f"Cannot use {quoted(value)}: it is not finite.")
        floats = [part for part in found if part.is_Float]
        return _with_exact_decimals(value, floats) if floats else value
    _refuse_calendar_time(value)
    if isinstance(value, AnyRational) and not isinstance(value, bool):
        return Rational(int(value.numerator), int(value.denominator))
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        return _decimal(value)
    raise InputError(
        f"Expected a number, a formula in text or a SymPy expression, not {quoted(value)}."
    )


def to_symbol(name: object, known: tuple[Symbol, ...] = ()) -> Symbol:
    """The symbol of that name among ``known``, or else a new one."""
    symbol = to_expression(name)
    if not is_symbol(symbol):
        raise InputError(f"Expected a symbol or its name, not {quoted(name)}.")
    return next((other for other in known if other.name == symbol.name), symbol)
