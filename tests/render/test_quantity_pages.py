"""Pages show a quantity as the user wrote it, and define only its basic terms."""

import symmatch as sm
from symmatch.display import printed
from symmatch.models.quantities import read_quantity
from symmatch.render.pages.page import PageNames
from symmatch.render.pages.presenters.base import presenter_of

PAW = sm.MatchingModel(sm.graphs.paw(), [2, 2, 3, "x"])


def words(result):
    return " ".join(printed(result).split())


def test_a_proof_defines_the_metric_and_not_its_derivative():
    text = words(sm.prove(PAW, "diff(L, x, 2) >= 0"))
    assert "Let L be the mean number of unmatched items. For every" in text


def test_each_basic_term_is_defined_once():
    quantity = read_quantity(PAW, "T_{1,4} + diff(T_{1,4}*variance_2, x)")
    (sentence,) = presenter_of(PAW, PageNames(PAW)).let(quantity)
    assert sentence.text.count("the mean matching time of the classes {1, 4} together") == 1
    assert "Var(X_2) the variance of the number of items for class 2" in sentence.text


def test_a_set_is_lowered_on_a_screen():
    name = PageNames(PAW).quantity(read_quantity(PAW, "T_{1,4}"))
    assert (name.text, name.unicode) == ("E[T_{1,4}]", "E[T₁,₄]")
    assert name.latex == r"\mathbb{E}[T_{\{1,4\}}]"
