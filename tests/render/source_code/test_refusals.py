"""A formula that a language cannot write is refused in the user's terms."""

import pytest
import sympy

import symmatch as sm
from tests.helpers import SYMBOLIC, paw

LANGUAGES = ["python", "mathematica", "matlab"]
x, n = sympy.symbols("x n")
f = sympy.Function("f")


def refusal_of(*arguments, **options):
    with pytest.raises(sm.InputError) as refusal:
        sm.export(*arguments, **options)
    return str(refusal.value)


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize(
    ("formula", "part"),
    [
        (f(x), "f(x)"),
        (f(1), "f(1)"),
        (1 + sympy.exp(f(x)) / x, "f(x)"),
        (sympy.Piecewise((f(x), x > 1), (1, True)), "f(x)"),
        (x * sympy.CRootOf(x**3 + x + 1, 1), "CRootOf(1 + x + x**3, 1)"),
    ],
)
def test_the_error_names_the_part_that_has_no_translation(formula, part, language):
    assert refusal_of(formula, language) == (
        f"This formula cannot be written in {language}: there is no translation for {part}. "
        "Substitute a formula or a symbol for it first."
    )


@pytest.mark.parametrize("language", ["python", "matlab"])
@pytest.mark.parametrize("formula", [sympy.sin(x), sympy.floor(x), sympy.I * x])
def test_nothing_is_written_without_a_bound_on_its_error(formula, language):
    assert "there is no translation" in refusal_of(formula, language)


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize(
    "formula",
    [
        sympy.Sum(x**n, (n, 0, 3)),
        sympy.Product(n + x, (n, 1, 3)),
        sympy.Limit((1 - sympy.exp(-n * x)) / n, n, 0),
        2 * sympy.Integral(x, x),
    ],
)
def test_what_is_not_worked_out_is_refused_with_advice_that_works(formula, language):
    assert "is not worked out. Call .doit() first" in refusal_of(formula, language)
    assert sm.export(formula.doit(), language)


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_divisor_that_is_zero_in_disguise(language):
    assert refusal_of("x/(log(6) - log(2) - log(3))", language).endswith("which is 0.")


@pytest.mark.parametrize("language", ["python", "json", "csv"])
def test_a_table_takes_no_name(language):
    table = sm.metrics(paw("degree"), "empty_probability")
    assert "name='mine' names the function of a single" in refusal_of(table, language, name="mine")


def test_a_result_with_no_one_formula_is_refused_in_short():
    message = refusal_of(sm.stability_region(SYMBOLIC["paw"]), "python")
    assert message.endswith("not for a StabilityRegion. Give one of its formulas.")
