"""The helpers that exported MATLAB needs, as text. Octave runs them too.

They become nested functions, which share every variable with the exported function but their own
arguments and results. So those alone have names of one letter, which stay free for the user.
"""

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
