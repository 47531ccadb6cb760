"""A formula that a language cannot write is refused in the user's terms."""

import pytest
import sympy

import symmatch as sm

x = sympy.Symbol("x")
f = sympy.Function("f")


@pytest.mark.parametrize("language", ["python", "matlab"])
@pytest.mark.parametrize(
    ("formula", "part"),
    [
        (f(x), "f(x)"),
        (1 + sympy.exp(f(x)) / x, "f(x)"),
        (sympy.Piecewise((f(x), x > 1), (1, True)), "f(x)"),
        (2 * sympy.Integral(x**x, x), "Integral(x**x, x)"),
    ],
)
def test_the_error_names_the_part_that_has_no_translation(formula, part, language):
    with pytest.raises(sm.InputError) as refusal:
        sm.export(formula, language)
    assert str(refusal.value) == (
        f"This formula cannot be written in {language}: there is no translation for {part}. "
        "Substitute a formula or a symbol for it first."
    )
