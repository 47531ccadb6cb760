"""Digits of a number that no other thread can spoil.

SymPy evaluates sums, products, powers and a few functions at a precision that it passes along. For
the others, such as erf or tanh, it sets mpmath's one global precision and puts it back afterwards.
It does so too whenever it wonders about such a number's sign, so a lock of ours is not enough:
those functions are evaluated here, in a context that nothing else uses.
"""

import decimal
import threading

import sympy
from mpmath import MPContext
from mpmath.libmp import prec_to_dps, to_str
from sympy import CRootOf, Expr, Float, Function
from sympy.utilities.lambdify import MPMATH_TRANSLATIONS

_CONTEXT = MPContext()
_LOCK = threading.RLock()  # For that context, and for whatever is still left to the global one.

_MOST_CANCELLED = 20_000
_GUARD_DIGITS = 15
_MOST_ZEROS = 6  # With more before or after its digits, a decimal gets an exponent.
_PASS_PRECISION_ALONG = (
    *(sympy.Add, sympy.Mul, sympy.Pow, sympy.exp, sympy.log),
    *(sympy.sin, sympy.cos, sympy.tan, sympy.atan, sympy.Abs),
)


def _name_in_mpmath(part: Expr) -> str:
    """The mpmath function that SymPy calls for this one, or the empty text if it does more."""
    kind = type(part)
    is_default = kind._eval_evalf is Function._eval_evalf  # noqa: SLF001
    if not is_default or hasattr(kind, "_eval_mpmath"):
        return ""
    for name in (kind.__name__, MPMATH_TRANSLATIONS.get(kind.__name__, "")):
        if hasattr(_CONTEXT, name):
            return name
    return ""


class _Isolated(Expr):
    """A special function's value, or a real root, that does without the global precision."""

    is_commutative = True

    def _eval_evalf(self, bits: int) -> Expr:
        (part,) = self.args
        digits = prec_to_dps(bits) + 5
        if isinstance(part, CRootOf):
            return Float(part.eval_rational(n=digits), precision=bits)
        try:
            arguments = [approximate(argument, digits, strict=True) for argument in part.args]
        except sympy.PrecisionExhausted:
            return part.evalf(digits)
        if not all(argument.is_Number for argument in arguments):
            return part.evalf(digits)
        with _CONTEXT.workprec(bits):
            function = getattr(_CONTEXT, _name_in_mpmath(part))
            value = function(*(_CONTEXT.convert(Float(x, digits)) for x in arguments))
        return Float(value.real, precision=bits) + sympy.I * Float(value.imag, precision=bits)


class _CancellingSum(sympy.Add):
    """A sum whose terms cancel more digits than SymPy allows for. It is evaluated with more."""

    def _eval_evalf(self, bits: int) -> Expr:
        plain_sum = sympy.Add(*self.args, evaluate=False)
        return approximate(plain_sum, prec_to_dps(bits) + _GUARD_DIGITS, strict=True)


def safe_to_evaluate(total: Expr) -> Expr:
    """An equal sum of exponentials, for which SymPy's own `float` and `evalf` are right."""
    if not total.is_Add or not total.is_number:
        return total
    try:
        with _LOCK:  # Whatever digits a user asks for, SymPy allows for about 100 more.
            total.evalf(2, maxn=50, strict=True)
    except sympy.PrecisionExhausted:
        return _CancellingSum(*total.args)
    return total


def _isolated(expression: Expr) -> Expr:
    """The same number, with each part that would use the global precision set apart."""
    if isinstance(expression, _PASS_PRECISION_ALONG):
        arguments = tuple(_isolated(argument) for argument in expression.args)
        if arguments == expression.args:
            return expression
        return expression.func(*arguments, evaluate=False)
    if isinstance(expression, CRootOf) and expression.is_real:
        return _Isolated(expression)
    if isinstance(expression, Function) and expression.is_number and _name_in_mpmath(expression):
        return _Isolated(expression)
    return expression


def approximate(
    expression: Expr, digits: int = 15, *, maxn: int = 100, strict: bool = False
) -> Expr:
    """``expression.evalf``, which threads may call at the same time."""
    if expression.has(sympy.exp):  # Those of a deadline's formula can cancel hundreds of digits.
        maxn = max(maxn, _MOST_CANCELLED)
    with _LOCK:
        return _isolated(expression).evalf(digits, maxn=maxn, strict=strict)


def _mantissa_and_power(number: Float) -> tuple[decimal.Decimal, int]:
    """Its power of ten stays apart, since a Decimal would overflow on it, or round it to 0."""
    mantissa, _, power = str(number).partition("e")
    return decimal.Decimal(mantissa), int(power or 0)


def to_decimal(number: Expr, digits: int) -> str:
    """A real number, rounded once to so many digits, or to fewer if a float in it has no more.

    A float of just those digits would be rounded twice, and its last digit might be wrong.
    """
    digits = min(digits, known_digits(number))
    # What a float prints as is all that is known of it.
    close = number if number.is_Float else approximate(number, digits + _GUARD_DIGITS)
    if not close.is_Float:
        return str(close)
    mantissa, power = _mantissa_and_power(close)
    rounded = decimal.Context(digits, decimal.ROUND_HALF_UP).create_decimal(mantissa)
    short = Float(f"{rounded:f}e{power}", digits + _GUARD_DIGITS)
    return str(to_str(short._mpf_, digits, strip_zeros=False))  # noqa: SLF001


def without_final_zeros(number: Float) -> str:
    """A float as it stands in a formula: 540 and not 540.0, whose last zero may be wrong."""
    mantissa, power = _mantissa_and_power(number)
    context = decimal.Context(known_digits(number))
    short = context.normalize(mantissa)
    first_place = short.adjusted() + power
    zeros_after = first_place + 1 - len(short.as_tuple().digits)
    if max(-first_place, zeros_after) <= _MOST_ZEROS:
        return f"{context.scaleb(short, power):f}"
    return f"{context.scaleb(short, -short.adjusted()):f}e{first_place:+d}"


def known_digits(number: Expr) -> int:
    """The fewest digits that any float in it has; with no float, more than anyone asks for."""
    return min((prec_to_dps(part._prec) for part in number.atoms(Float)), default=10**6)  # noqa: SLF001
