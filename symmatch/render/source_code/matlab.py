"""Functions in MATLAB, on numbers that know their error.

One file of functions cannot give its own meaning to + and *. So each statement is written in calls
to the functions in `HELPERS`, under a comment that has it as a formula.

They become nested functions, which share every variable with the exported function but their own
arguments and results. So those alone have names of one letter, which stay free for the user.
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
from symmatch.render.source_code.function import (
    ExportedFunction,
    Naming,
    as_call,
    constant_value,
    has_bound,
    needed_helpers,
)

HELPERS = """
function z = ball(x, y, n)
    % The numbers within y * 2^n of x * 2^n. With n apart, nothing overflows.
    % Only a whole number has a radius of 0.
    extent = abs(x) + y;
    is_zero = extent == 0;
    [mantissa, shift] = log2(extent + is_zero);
    resize = mantissa ./ (extent + is_zero);
    z.middle = x .* resize;
    z.radius = y .* resize;
    z.exponent = n + shift;
    z.exponent(is_zero) = -1e300;
end

function z = rounded(x, y, n)
    is_exact = y == 0;
    if any(is_exact(:))
        is_exact = is_exact & abs(x) .* 2 .^ min(n, 1000) < flintmax;
    end
    z = ball(x, y + eps * abs(x) .* ~is_exact, n);
end

function z = given(x)
    if isstruct(x)
        z = x;
        return
    end
    if ~isnumeric(x) || ~isreal(x)
        error('Expected real numbers.');
    end
    typed = full(double(x));
    is_exact = typed == round(typed) & abs(typed) < flintmax;
    z = ball(typed, eps(typed) .* ~is_exact, 0);
    typed(isinteger(x) & ~is_exact) = NaN;
    z.typed = typed;
end

function z = accurate(x)
    % The value, or NaN unless its error is under 1e-9 of it or too small for floats.
    x = given(x);
    z = x.middle .* 2 .^ x.exponent;
    is_accurate = x.radius <= 1e-9 * abs(x.middle) | x.exponent < -1075;
    z(~is_accurate | isinf(z)) = NaN;
end

function z = neg(x)
    x = given(x);
    z = struct('middle', -x.middle, 'radius', x.radius, 'exponent', x.exponent);
end

function z = add(z, varargin)
    z = given(z);
    for position = 1:numel(varargin)
        operand = given(varargin{position});
        highest = max(z.exponent, operand.exponent);
        % A negligible term is kept from underflow, or the sum might pass for exact.
        weight_1 = 2 .^ max(z.exponent - highest, -500);
        weight_2 = 2 .^ max(operand.exponent - highest, -500);
        z = rounded(weight_1 .* z.middle + weight_2 .* operand.middle, ...
            weight_1 .* z.radius + weight_2 .* operand.radius, highest);
    end
end

function z = sub(x, y)
    z = add(x, neg(y));
end

function z = mul(z, varargin)
    z = given(z);
    for position = 1:numel(varargin)
        operand = given(varargin{position});
        radius = abs(z.middle) .* operand.radius ...
            + (abs(operand.middle) + operand.radius) .* z.radius;
        z = rounded(z.middle .* operand.middle, radius, z.exponent + operand.exponent);
    end
end

function z = div(x, y)
    x = given(x);
    y = given(y);
    middle = x.middle ./ y.middle;
    radius = (x.radius + abs(middle) .* y.radius) ./ if_positive(abs(y.middle) - y.radius);
    z = ball(middle, radius + eps * abs(middle), x.exponent - y.exponent);
end

function x = if_positive(x)
    x(x <= 0) = NaN;
end

function z = pow(x, n)
    % To a power that is whole and positive.
    x = given(x);
    if n > 500
        z = mul(pow(pow(x, floor(n / 2)), 2), pow(x, mod(n, 2)));
    elseif n == 0
        z = 1;
    else
        middle = x.middle .^ n;
        radius = n * (abs(x.middle) + x.radius) .^ (n - 1) .* x.radius;
        z = ball(middle, radius + n * eps * abs(middle), n * x.exponent);
    end
end

function z = exp_of(x)
    x = given(x);
    middle = x.middle .* 2 .^ x.exponent;
    highest = middle + x.radius .* 2 .^ x.exponent + 8 * eps * (1 + abs(middle));
    highest(highest < -1e9) = -1e9;
    highest(highest > 1e9) = NaN;
    doublings = round(highest / log(2));
    middle = exp(middle - doublings * log(2));
    z = ball(middle, exp(highest - doublings * log(2)) - middle, doublings);
end

function z = log_of(x)
    x = given(x);
    middle = log(abs(x.middle)) + x.exponent * log(2);
    radius = x.radius ./ if_positive(x.middle - x.radius);
    z = ball(middle, radius + 4 * eps * (1 + abs(middle) + abs(x.exponent)), 0);
end

function z = power_of(x, y)
    % To any power. A negative x needs a whole y.
    x = given(x);
    y = given(y);
    magnitude = exp_of(mul(y, log_of(ball(abs(x.middle), x.radius, x.exponent))));
    remainder = mod(whole(y), 2);
    z = cases(magnitude, less(0, x), 1, equal(y, 0), 0, all_of(equal(x, 0), less(0, y)), ...
        magnitude, remainder == 0, neg(magnitude), remainder == 1);
end

function z = whole(x)
    x = given(x);
    z = x.middle .* 2 .^ x.exponent;
    z(x.radius ~= 0) = NaN;
end

function z = factorial_of(x)
    logarithm = gammaln(if_positive(whole(x) + 1));
    z = exp_of(ball(logarithm, 16 * eps * (1 + logarithm), 0));
end

function z = binomial(n, x)
    quotient = div(factorial_of(n), mul(factorial_of(x), factorial_of(sub(n, x))));
    z = cases(0, whole(n) >= 0 & (whole(x) < 0 | whole(x) > whole(n)), quotient, true);
end

function z = cases(varargin)
    % The first value whose condition holds. A condition is 1, 0, or 1/2 if it is in doubt.
    z = ball(NaN, NaN, 0);
    for position = numel(varargin):-2:2
        operand = given(varargin{position - 1});
        holds = varargin{position};
        z.middle = where(holds == 1, operand.middle, where(holds == 0, z.middle, NaN));
        z.radius = where(holds == 1, operand.radius, where(holds == 0, z.radius, NaN));
        z.exponent = where(holds == 1, operand.exponent, z.exponent);
    end
end

function z = where(n, x, y)
    blank = zeros(size(n + x + y));
    x = x + blank;
    z = y + blank;
    z(n | blank) = x(n | blank);
end

function z = compare(x, y)
    % The sign of x - y, or NaN if it is in doubt.
    x = given(x);
    y = given(y);
    if isfield(x, 'typed') && isfield(y, 'typed')
        z = sign(x.typed - y.typed);
    else
        difference = sub(x, y);
        z = sign(difference.middle);
        z(abs(difference.middle) < 2 * difference.radius) = NaN;
    end
end

function z = less(x, y)
    z = compare(x, y);
    z = (z < 0) + isnan(z) / 2;
end

function z = at_most(x, y)
    z = 1 - less(y, x);
end

function z = equal(x, y)
    z = compare(x, y);
    z = (z == 0) + isnan(z) / 2;
end

function z = unequal(x, y)
    z = 1 - equal(x, y);
end

function z = all_of(z, varargin)
    for position = 1:numel(varargin)
        z = min(z, varargin{position});
    end
end

function z = any_of(z, varargin)
    for position = 1:numel(varargin)
        z = max(z, varargin{position});
    end
end
"""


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


def _definition(function: ExportedFunction) -> str:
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


def source(functions: Sequence[ExportedFunction]) -> str:
    """The text of a file for each function. Each has within it the helpers that it needs."""
    return "\n\n".join(map(_definition, functions))
