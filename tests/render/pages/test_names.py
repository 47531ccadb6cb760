"""No name on a page means two things, even when the user's names are the ones that we would use."""

import re
from contextlib import suppress
from functools import cache

import networkx as nx
import pytest
import sympy
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from sympy import Rational, Symbol

import symmatch as sm
from tests.helpers import SYMBOLIC, by_effort, paw, triangle
from tests.render.screen import printed

RATES = ["L", "T", "Delta", "alpha1", "alpha_2", "alpha", "c_i", "c_1", "i", "t", "j"]
RATES += ["L_1", "Q", "m", "omega", "pi", "lambda_1", "Gamma", "A_1", "B_1", "X", "Z", "D", "e_1"]
LABELS = [0, 1, 2, 3, 4, "L", "T", "i", "j", "t", "c", "Q", "X", "k"]
LETTER = r"\\[A-Za-z]+|[A-Za-z]"  # In LaTeX.
SUMS = ("cycle", "chord")  # Their mean times are the two kinds of sum over the slacks.
EXAMPLES = settings(max_examples=by_effort(quick=25, full=300), phases=[Phase.generate])


def matching(graph, values, **options):
    def build(labels, rates):
        relabelled = nx.relabel_nodes(graph, dict(zip(graph, labels)))
        return sm.MatchingModel(relabelled, dict(zip(labels, rates)), **options)

    return build, values


def pool(labels, rates):
    a, b, c, d = labels[:4]
    return sm.ServerPool(
        {a: [c], b: [c, d]}, {a: rates[0], b: rates[1]}, {c: rates[2], d: rates[3]}
    )


def pairs(labels, rates):
    a, b, c, d = labels[:4]
    return sm.BipartiteModel({a: [c], b: [c, d]}, {a: rates[0], b: rates[1]}, {c: rates[2], d: 1})


#: A way to build a model from labels and rates, and rates at which it is stable.
SHAPES = {
    "triangle": matching(sm.graphs.cycle(3), [4, 5, 7]),
    "paw": matching(sm.graphs.paw(), [7, 8, 12, 3]),
    "pentagon": matching(sm.graphs.cycle(5), [20, 23, 29, 31, 22]),
    "capacity": matching(sm.graphs.cycle(3), [4, 5, 7], capacity=1),
    "pool": (pool, [1, 2, 3, 5]),
    "pairs": (pairs, [1, 2, 3]),
}


@st.composite
def clashing(draw, names):
    """A shape, with labels and rates that are named after our own symbols."""
    shape = draw(st.sampled_from(sorted(SHAPES)))
    count = len(SHAPES[shape][1])
    labels = draw(st.permutations(LABELS))[: max(count, 4)]
    rates = [Symbol(name) for name in draw(st.permutations(names))[:count]]
    return shape, labels, rates


@cache
def typeset(symbol):
    return sm.latex(symbol, bare=True)


def ascii_page(thing):
    text = printed(thing, 100_000, "ascii")
    return re.findall(r"^ +(\S+) = (.*)$", text, re.M), " ".join(text.split())


def true_metrics(exact, text):
    """Each metric's value under the name that the page says it has."""
    told = re.search(r"We write (.*) in place of the usual (.*), which", text)
    new, usual = (re.split(", | and ", letters) for letters in told.groups()) if told else ([], [])
    ours = dict(zip(usual, new))
    frames = {
        "empty_probability": ("pi", "{}(empty){}"),
        "mean_unmatched": ("L", "{}{}"),
        "mean_number": ("L", "{}{}"),
        "mean_matching_time": ("T", "E[{}{}]"),
        "mean_sojourn_time": ("T", "E[{}{}]"),
        "waiting_probability": ("omega", "{}{}"),
        "loss_probability": ("P", "{}(loss{})"),
        "matching_rate": ("m", "{}{}"),
    }
    values = {}
    for (name, *labels), value in sm.metrics(exact).values.items():
        usual, frame = frames[name.removeprefix("server_")]
        letter = ours.get(usual, usual) + ("'" if name.startswith("server_") else "")
        values[frame.format(letter, "_" + ",".join(map(str, labels)) if labels else "")] = value
    return values


class Reader:
    """Takes each name on a page at its word, and fails if one has two meanings."""

    def __init__(self, exact, point, text):
        self.exact = exact
        self.values = {}
        for symbol, value in point.items():
            self.define(str(symbol), value)
        self.metrics = true_metrics(exact, text)
        told = re.search(r"rate of class (\w) is (\w+)_\1", text)
        self.index, self.rate = told.groups() if told else ("i", "alpha")

    def define(self, name, value):
        shown = typeset(Symbol(name.strip("`")))
        assert shown not in self.values, f"{name} has two meanings"
        self.values[shown] = value

    def value(self, formula):
        point = {x: self.values[typeset(x)] for x in sm.parse(formula).free_symbols}
        return sm.parse(formula).xreplace(point)

    def law(self, formula, i=None):
        """A right-hand side in other metrics and in the rate of a class."""

        def total(match):
            return f"({sum(self.law(match[1], j) for j in self.exact.classes)})"

        formula = re.sub(r"sum of ([^()]*)", total, formula)
        if i is not None:
            given = self.values.get(typeset(Symbol(f"{self.rate}_{i}")))
            assert given in (None, self.exact.rates[i]), "the letter of the rates has two meanings"
            formula = formula.replace(f"{self.rate}_{self.index}", f"({self.exact.rates[i]})")
            formula = formula.replace(f"_{self.index}", f"_{i}")
        for name in sorted(self.metrics, key=len, reverse=True):
            formula = formula.replace(name, f"({self.metrics[name]})")
        return sm.parse(formula)

    def check(self, equations):
        """Returns the number of lines that it has confirmed."""
        is_general = re.compile(rf"(?!Delta).*_{self.index}\]?$").match
        rows = [(a, b) for a, b in equations if a in self.metrics or is_general(a)]
        for left, right in equations:
            if (left, right) not in rows:
                self.define(left, self.value(right))
        for left, right in rows:
            assert typeset(Symbol(left)) not in self.values, f"{left} has two meanings"
            if "sum over" in right:
                continue  # The tests of the formulas check those sums, and the next their names.
            if left not in self.metrics:
                assert self.index not in map(str, self.exact.classes)
                for i in self.exact.classes:
                    assert self.law(left, i) == self.law(right, i), (left, right)
            elif "sum of" in right or right in self.metrics:
                assert self.metrics[left] == self.law(right), (left, right)
            else:
                assert self.metrics[left] == self.value(right), (left, right)
        return len(rows)


def confirmed_lines(model, values):
    point = dict(zip(values.keys(), map(Rational, values.values())))
    equations, text = ascii_page(sm.metrics(model))
    return Reader(model.subs(point), point, text).check(equations)


@EXAMPLES
@given(clashing(RATES + ["Δ_2", "Delta3", "Delta_1"]))
def test_every_line_of_a_table_is_true_as_it_reads(case):
    shape, labels, rates = case
    build, values = SHAPES[shape]
    assert confirmed_lines(build(labels, rates), dict(zip(rates, values))) >= 5


def test_the_rates_never_take_the_letter_of_the_slacks():
    rates = sympy.symbols("D Delta_1 e_1")
    build, values = SHAPES["triangle"]
    assert confirmed_lines(build([0, 1, 2], rates), dict(zip(rates, values))) >= 5


def names_in(source):
    """Each letter in some mathematics, with its primes and its subscript."""
    source = re.sub(
        r"\\(text|mathbb|mathrm|begin|end)\{[^{}]*\}(\{[lr]+\})?|\bP\(|\bO\(", " ", source
    )
    source = re.sub(r"\\mathcal\{(\w)\}", r"\1", source)
    found = set(re.findall(f"({LETTER})" + r"('*)(?:_\{([^{}]*)\})?", source))
    return found | {(x, "", "") for *_, below in found for x in re.findall(LETTER, below)}


def symbols_of(model):
    return {name for x in model.parameters for name in names_in(typeset(x))}


def results_of(model):
    yield model
    yield sm.metrics(model)
    yield sm.closed_form(model, "mean_unmatched")
    for analysis in (sm.unmatched_distribution, sm.matching_time_distribution):
        with suppress(sm.SymmatchError):
            yield analysis(model, model.classes[0])


@cache
def harmless():
    """For each shape, results of a model whose names are like none of ours."""
    results = {}
    for shape, (build, values) in SHAPES.items():
        rates = [Symbol(f"rate{letter}") for letter in "abcde"[: len(values)]]
        results[shape] = list(results_of(build(range(5, 10), rates)))
    results["triangle"] += [sm.metrics(SYMBOLIC[name], "mean_matching_time") for name in SUMS]
    results["paw"].append(
        sm.heavy_traffic(
            nx.relabel_nodes(sm.graphs.paw(), lambda i: i + 4), {5, 8}, ["3/4", "1/4"], "uniform"
        )
    )
    return results


@EXAMPLES
@given(clashing(RATES))
def test_every_name_of_ours_gives_way_to_the_users(case):
    """A harmless model's pages hold only our names. Here they share a page with a clashing one."""
    shape, labels, rates = case
    user = SHAPES[shape][0](labels, rates)
    theirs = symbols_of(user) | {(i, "", "") for i in user.classes}
    for result in harmless()[shape]:
        source = sm.latex([result, {"DIVIDER": 1}, user], dialect="katex", width=10_000)
        ours = names_in(source[: source.index(r"\text{DIVIDER}")])
        # The harmless model has named its slacks alone. The test above holds them apart.
        ours = {name for name in ours if name[0] != r"\Delta" or not name[2].isdigit()}
        foreign = theirs - symbols_of(getattr(result, "model", result))
        assert ours & foreign == set()
        families = {letter for letter, _, below in ours if below in ("i", "j", "n")}
        assert not any(letter in families and below for letter, _, below in foreign)


def test_rates_that_are_numbered_from_one_for_classes_from_zero():
    model = sm.MatchingModel(nx.cycle_graph(3), ["alpha1", "alpha2", "alpha3"])
    equations, text = ascii_page(sm.metrics(model))
    assert dict(equations)["L_i"] == "lambda_i*E[T_i]"
    assert "The arrival rate of class i is lambda_i." in text
    assert confirmed_lines(model, dict(zip(model.parameters, [4, 5, 7]))) >= 5


def test_a_weight_named_l():
    pairs = sm.BipartiteModel(sm.skills.n_model(), [1, 2], ["L", 1])
    equations, text = ascii_page(sm.metrics(pairs))
    assert dict(equations)["E[T]"] == dict(equations)["Q"] == "1/(2*L - 1)"
    assert "We write Q in place of the usual L" in text


def test_rates_named_c():
    model = sm.MatchingModel(sm.graphs.cycle(9), [f"c_{i}" for i in range(1, 10)])
    source = sm.latex(sm.metrics(model))
    assert r"\frac{1 + \kappa_{i} \Delta}{\Delta}" in source and r"\alpha" not in source


def test_a_label_is_no_template():
    graph = nx.relabel_nodes(sm.graphs.paw(), {4: "Køge", 1: "$i {} @"})
    model = sm.MatchingModel(graph, {"Køge": "alpha_Køge", "*": 2})
    source = sm.report(model, sections=["metrics", "conclusion"])
    assert r"At $\alpha_{\text{K\o{}ge}} = 1$" in source
    assert r"\text{\char36{}i \{\} @}" in source


def test_a_derivation_keeps_its_letters_from_the_users():
    steps = sm.derivation(triangle(["Z", "psi", 1]), "empty_probability")
    assert {line.symbol.name.partition("(")[0] for line in steps.lines} == {"psi'", "Z'"}


def test_two_closed_forms_on_a_page_number_their_parts_on():
    model = paw(["rho", 1, 1, "x"], capacity=3)
    forms = [sm.closed_form(model, "mean_unmatched", i) for i in (1, 4)]
    assert all("A_1" in map(str, form.definitions) for form in forms)
    defined = re.findall(r"(A_\{[0-9]+\}) &?=", sm.latex(forms))
    assert len(defined) == len(set(defined)) > 1


def test_symbols_that_print_alike_are_never_typeset(run):
    model = triangle(["alpha1", "alpha_1", 1])
    for write in (sm.latex, sm.tikz, sm.report, lambda m: sm.latex(m.empty_probability())):
        with pytest.raises(sm.InputError, match="alpha_?1 and alpha_?1 would be typeset alike"):
            write(model)
    status, output, _ = run("analyze", "cycle:3", "--rates", "α,alpha,1")
    assert status == 0 and "alpha" in output and "α" in output


def test_a_float_shows_only_its_own_digits():
    rough = Rational(229, 58).evalf(3)
    for thing in ({1: rough}, [rough], {1: rough * sympy.sqrt(2), 2: 1}):
        assert re.findall(r"[0-9]\.[0-9]+", sm.latex(thing))[0] == "3.95"
        assert not re.search(r"[0-9]\.[0-9]{3}|1024", sm.latex(thing))
    assert triangle([rough, 3, 3]).rates[1] == Rational("3.95")
    report = sm.report(paw([2, 2, 3, 1], abandonment=1, precision=2), sections="metrics")
    assert "$0.57$" in report and not re.search(r"\b0\.[0-9]{3}", report.partition("tabular")[2])


def test_one_class_mean_beside_another_class_time(run):
    _, output, _ = run("analyze", "W", "--metric", "L_1", "--metric", "E[T_2]", "--format", "ascii")
    assert re.findall(r"^ +([LE]\S*) = ", output, re.M) == ["L_1", "E[T_2]"]
