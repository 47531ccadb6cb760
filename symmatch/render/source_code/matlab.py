"""Functions in MATLAB, on numbers that know their error.

One file of functions cannot give its own meaning to + and *. So each statement is written in calls
to the helpers of `matlab_helpers`, under a comment that has it as a formula.
"""

import re
from collections.abc import Sequence
from fractions import Fraction
from textwrap import indent, wrap

import sympy
from sympy import Basic, Expr, Mul, Rational, S

from symmatch.numbers.symbols.printing import (
    factor_key,
    is_divisor,
    is_negative,
    ordered_terms,
    to_text,
)
from symmatch.render.source_code.function import Function
from symmatch.render.source_code.identifiers import Naming
from symmatch.render.source_code.matlab_helpers import HELPERS
from symmatch.render.source_code.vocabulary import (
    as_call,
    constant_value,
    has_bound,
    needed_helpers,
)

_WIDTH = 88  # Of a statement, without its indentation.
_PROMISE = "% Right to eight digits, or NaN. It takes numbers or arrays."
_DIVIDER = "% The rest is the same for every formula. It bounds the rounding errors."
#: Those of MATLAB, and then those that only Octave has.
KEYWORDS = """
    break case catch classdef continue else elseif end for function global if otherwise parfor
    persistent return spmd switch try while
    do until endarguments endclassdef endenumeration endevents endfor endfunction endif endmethods
    endparfor endproperties endspmd endswitch endwhile end_try_catch end_unwind_protect
    unwind_protect unwind_protect_cleanup
""".split()  # noqa: SIM905
_FUNCTIONS = {
    sympy.exp: "exp_of",
    sympy.log: "log_of",
    sympy.factorial: "factorial_of",
    sympy.binomial: "binomial",
}


def _names_in(source: str) -> set[str]:
    """The words of some code, outside its comments, texts and names of fields."""
    code = re.sub(r"%.*|'.*?'", "", source)
    return set(re.findall(r"(?<![\w.])[A-Za-z]\w*", code))


_HELPERS = {re.findall(r"(\w+)\(", text)[0]: text for text in HELPERS.strip().split("\n\n")}
_NAMES_USED_BY_HELPERS = {name: _names_in(text) for name, text in _HELPERS.items()}


def naming() -> Naming:
    """No name may be one that the helpers share with the function around them."""
    shared = (name for name in _names_in(HELPERS) if len(name) > 1)
    return Naming(frozenset({*KEYWORDS, *shared, "value", "varargout"}))


def _call(name: str, arguments: Sequence[Basic]) -> str:
    return f"{name}({', '.join(map(_code, arguments))})"


def _combined(name: str, operands: Sequence[Expr]) -> str:
    """A sum or a product, of which one operand alone needs no call."""
    return _code(operands[0]) if len(operands) == 1 else _call(name, operands)


def _rounded(number: Fraction) -> str:
    """A number that no float holds, and that may be past their range."""
    exponent = number.numerator.bit_length() - number.denominator.bit_length()
    return f"ball({float(number / Fraction(2) ** exponent)!r}, eps, {exponent})"


def _rational(number: Rational) -> str:
    fraction = Fraction(number.p, number.q)
    if max(abs(number.p), number.q) >= 2**53:
        return _rounded(fraction)
    if number.q == 1:
        return str(number.p)
    decimal = repr(float(fraction))
    return decimal if Fraction(decimal) == fraction else f"div({number.p}, {number.q})"


def _sum(total: Expr) -> str:
    terms = ordered_terms(total)
    added = [term for term in terms if not is_negative(term)]
    subtracted = [-term for term in terms if is_negative(term)]
    if not subtracted:
        return _call("add", added)
    if not added:
        return f"neg({_call('add', subtracted)})"
    return f"sub({_combined('add', added)}, {_combined('add', subtracted)})"


def _product(product: Expr) -> str:
    constant, rest = product.as_coeff_Mul()
    factors = sorted(Mul.make_args(rest), key=factor_key)
    above = [factor for factor in factors if not is_divisor(factor)]
    below = [factor.base**-factor.exp for factor in factors if is_divisor(factor)]
    if abs(constant.p) != 1 or not above:
        above.insert(0, sympy.Integer(abs(constant.p)))
    if constant.q != 1:
        below.insert(0, sympy.Integer(constant.q))
    code = _combined("mul", above)
    if below:
        code = f"div({code}, {_combined('mul', below)})"
    return f"neg({code})" if constant < 0 else code


def _code(part: Basic) -> str:
    """A formula or a condition, in calls to the helpers."""
    if part is S.true:
        return "true"
    if not isinstance(part, Expr):
        return _call(*as_call(part))
    if not has_bound(part):
        value = Rational(constant_value(part))
        return _rounded(Fraction(value.p, value.q))
    if part.is_Symbol:
        return str(part.name)
    if part.is_Rational:
        return _rational(part)
    if part is S.Exp1:
        return "exp_of(1)"
    if part.is_Add:
        return _sum(part)
    if part.is_Mul or is_divisor(part):
        return _product(part)
    if part.is_Pow:
        is_small_and_whole = part.exp.is_Integer and part.exp < 2**53
        return _call("pow" if is_small_and_whole else "power_of", part.args)
    if part.is_Piecewise:
        return _call("cases", [piece for case in part.args for piece in case.args])
    return _call(_FUNCTIONS[type(part)], part.args)


def _statement(variable: str, formula: Expr, code: str) -> str:
    """An assignment, under a comment with its formula."""
    comment = wrap(f"{variable} = {to_text(formula).replace('**', '^')}", _WIDTH)
    lines = wrap(f"{variable} = {code};", _WIDTH, break_long_words=False, break_on_hyphens=False)
    return "% " + "\n%     ".join(comment) + "\n" + " ...\n    ".join(lines)


def _definition(function: Function) -> str:
    arguments = ", ".join(argument.name for argument in function.arguments)
    head = f"function value = {function.name}({arguments})"
    if not function.arguments:
        return f"{head}\n    value = {function.result};\nend"
    conversions = [f"{argument} = given({argument});" for argument in function.arguments]
    statements = [
        _statement(variable.name, value, _code(value)) for variable, value in function.assignments
    ]
    statements.append(_statement("value", function.result, f"accurate({_code(function.result)})"))
    paragraphs = ["\n".join([_PROMISE, *conversions]), "\n".join(statements)]
    needed = needed_helpers(_names_in("\n".join(paragraphs)), _NAMES_USED_BY_HELPERS)
    paragraphs += [_DIVIDER, *(_HELPERS[name] for name in needed)]
    return head + "\n" + indent("\n\n".join(paragraphs), "    ") + "\nend"


def source(functions: Sequence[Function]) -> str:
    """The text of a file for each function. Each has within it the helpers that it needs."""
    return "\n\n".join(map(_definition, functions))
