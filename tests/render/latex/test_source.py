"""LaTeX: its notation, its value, and its fit on the page."""

import functools
import pickle
import random
import re

import networkx as nx
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational

import symmatch as sm
from tests.helpers import SYMBOLIC, at, by_effort, only_in_full, paw, rho, sample, stable_rates
from tests.render.latex_reader import read

ODD_LABELS = [
    ("A&B", "O_neg"),
    ("O_neg", "50%"),
    ("50%", "A&B"),
    ("50%", r"\input{x}"),
    ("Zoë", "A&B"),
]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (
            "alpha_2 - alpha_4 - alpha_1 + alpha_3",
            r"\alpha_{2} + \alpha_{3} - \alpha_{1} - \alpha_{4}",
        ),
        ("alpha_10 + alpha_9", r"\alpha_{9} + \alpha_{10}"),
        ("-x*(rho - 1)", r"x (1 - \rho)"),
        ("-1/(rho - 1)**3", r"\frac{1}{(1 - \rho)^{3}}"),
        ("(rho - 1)**2", r"(1 - \rho)^{2}"),
        ("-x*(1 - rho)", r"-x (1 - \rho)"),
        ("5*rho**2 - 4*rho**3 + 1", r"1 + 5 \rho^{2} - 4 \rho^{3}"),
        ("-x*(a - b - c)", r"x (b + c - a)"),
        ("exp(-t*(b + c - a - d))", r"\mathrm{e}^{-t (b + c - a - d)}"),
        ("1 - x/(b - a)", r"1 - \frac{x}{b - a}"),
        (-0.5 * rho + 1.5, r"1.5 - 0.5 \rho"),
        ("2**k/3 + 3**(-k)", r"\left(\frac{1}{3}\right)^{k} + \frac{1}{3} \cdot 2^{k}"),
        ("(a + b)/2", r"\frac{a + b}{2}"),
        ("5*exp(-t/4)/12", r"\frac{5}{12} \mathrm{e}^{-t/4}"),
        ("ρ*lambda", r"\lambda \rho"),
    ],
)
def test_notation(formula, expected):
    assert sm.latex(formula, bare=True) == expected


def test_a_decay_rate_reads_as_a_slack():
    tail = sm.matching_time_distribution(paw(), 1).survival("t")
    assert r"{e}^{-t (\alpha_{2} + \alpha_{3} - \alpha_{1} - \alpha_{4})}" in sm.latex(
        tail, bare=True
    )


def test_options():
    source = sm.latex(rho / 2, lhs="L", label="eq:L")
    assert source == "\\begin{equation}\n  L = \\frac{\\rho}{2} \\label{eq:L}\n\\end{equation}"
    assert r"\caption{Rates.}" in sm.latex(paw("degree"), label="tab:rates", caption="Rates.")
    mean = paw().mean_unmatched(form="reduced")
    assert sm.latex(mean, width=200).count(r"\\") > sm.latex(mean).count(r"\\") > 5
    expansion = sm.expansion(1 / (rho * (1 - rho)) - 3, rho, terms=3)
    assert (
        sm.latex(expansion, bare=True)
        == r"\frac{1}{1 - \rho} - 2 + (1 - \rho) + O\left((1 - \rho)^{2}\right)"
    )
    for bad in ({"label": "a}b"}, {"width": 5}):
        with pytest.raises(sm.InputError):
            sm.latex(rho, **bad)
    with pytest.raises(sm.BudgetError, match="derivation"):
        sm.latex(mean, budget=0.001)


FORMULAS = {
    "paw": lambda: paw().mean_unmatched(form="reduced"),
    "paw, by class": lambda: paw().mean_unmatched(),
    "5-cycle, nested": lambda: sm.MatchingModel(sm.graphs.cycle(5)).mean_unmatched(),
    "9-cycle, nested": lambda: sm.MatchingModel(sm.graphs.cycle(9)).mean_matching_time(3),
    "chord": lambda: sm.MatchingModel(sm.graphs.chord()).empty_probability(),
    "21-cycle": lambda: sm.MatchingModel(sm.graphs.cycle(21)).empty_probability(),
    "one parameter": lambda: sm.MatchingModel(
        sm.graphs.cycle(25), {1: "2*rho", "*": 1}
    ).mean_unmatched(),
    "long number": lambda: paw("degree", capacity=300).mean_unmatched(),
    "tail": lambda: sm.matching_time_distribution(
        sm.MatchingModel(sm.graphs.chord(), stable_rates(sm.graphs.chord())), 1
    ).survival("t"),
    "expansion": lambda: sm.asymptotics(sm.section_six("chord").mean_unmatched(), rho, terms=9),
}


@functools.cache
def computed(name):
    return FORMULAS[name]()


def check_printed_value(formula, width):
    rng = random.Random(0)
    values = {
        s: Rational(rng.randint(1, 10**6), 999_983) for s in sorted(formula.free_symbols, key=str)
    }
    printed = read(
        sm.latex(formula, lhs="F", width=width),
        {sm.latex(s, bare=True): v for s, v in values.items()},
    )
    assert sympy.expand(printed["F"] - formula.xreplace(values)) == 0


@pytest.mark.parametrize("width", [230, 345])
@pytest.mark.parametrize("name", FORMULAS)
def test_what_is_printed_is_what_was_computed(name, width):
    check_printed_value(computed(name), width)


def _combine(parts):
    operations = [
        sympy.Add,
        sympy.Mul,
        lambda a, b: a - b,
        lambda a, b: a / b if b != 0 else a,
        lambda a, b: -(a**2) * b,
    ]
    return st.builds(
        lambda operation, a, b: operation(a, b), st.sampled_from(operations), parts, parts
    )


@settings(max_examples=by_effort(quick=200, full=600))
@given(
    st.recursive(
        st.sampled_from(
            [
                rho,
                rho - 1,
                1 - rho,
                *sympy.symbols("x alpha_1:4"),
                Rational(-7, 3),
                Rational(10**30 + 1),
            ]
        ),
        _combine,
        max_leaves=25,
    )
)
def test_any_formula_prints_its_value(formula):
    check_printed_value(formula, 150)


@pytest.mark.parametrize(("width", "setup"), [(345, ""), (230, r"\hsize=230pt \linewidth=230pt ")])
def test_long_formulas_fit_the_line(pdflatex, width, setup):
    sources = [
        sm.latex(computed(name), lhs="F", width=width, label=f"eq:{n}")
        for n, name in enumerate(FORMULAS)
    ]
    assert pdflatex(setup + "\n".join(sources)) == []


@pytest.mark.parametrize(
    ("metric", "i"),
    [
        ("mean_unmatched", None),
        ("mean_matching_time", 4),
        ("waiting_probability", 2),
        ("empty_probability", None),
    ],
)
def test_a_derivation_leads_to_the_metric(metric, i):
    model, rates = sm.MatchingModel(sm.graphs.chord()), stable_rates(sm.graphs.chord())
    expected = getattr(sm.MatchingModel(model.graph, rates), metric)(*[i] * bool(i))
    steps = sm.derivation(model, metric, i)
    assert at(steps.expanded(), model, rates) == expected
    printed = read(
        sm.latex(steps), {rf"\alpha_{{{j}}}": Rational(rate) for j, rate in rates.items()}
    )
    assert [value for name, value in printed.items() if not name.startswith("A_")][-1] == expected


def results():
    model, numeric = paw(), paw("degree")
    regime = sm.heavy_traffic(model.graph, {1, 4})
    braess = sm.MatchingModel(sm.graphs.diamond(), ["1/4 - d", "3*d", "1/2 - d", "1/4 - d"])
    return [
        model,
        paw([2, 2, 3, 1], capacity={1: 2}, abandonment={1: "g"}),
        sm.ServerPool({1: [1]}, {1: "x"}, {1: 1}),
        sm.metrics(model),
        sm.metrics(numeric),
        sm.metrics(paw("degree", abandonment=1)),
        sm.metrics(paw("degree", capacity=60), "mean_unmatched"),
        sm.stability_region(model),
        sm.stability_region(sm.MatchingModel(sm.graphs.cycle(19))),
        sm.stability_region(sm.section_six("cycle")),
        sm.stability_region(sm.MatchingModel(sm.graphs.cycle(3), ["x**2", 1, 1])),
        sm.stability_region(numeric),
        sm.stability_verdict(numeric),
        sm.stability_verdict(paw("uniform")),
        sm.edge_flows(model),
        sm.minimize_max_load(model.graph),
        sm.optimize_rates(sm.graphs.wheel(6)),
        sm.edge_effects(braess, [(1, 4)])[1, 4],
        sm.prove(model, model.mean_unmatched() >= 1),
        sm.unmatched_distribution(model, 4),
        sm.matching_time_distribution(model, 4),
        regime,
        regime.time_law(1),
        regime.mean_unmatched(terms=4),
        sm.boundary_limit(sm.section_six("racket")),
        sm.derivation(model),
        sm.closed_form(model, "mean_unmatched"),
        sm.check_against_chain(paw("degree", capacity=1)),
        sm.check_partial_balance(model, 1),
        sm.sweep(sm.section_six("cycle"), 3),
    ]


def test_every_result_pickles_displays_and_compiles(pdflatex):
    found = results()
    for result in found:
        shown = result._repr_latex_()
        assert pickle.loads(pickle.dumps(result))._repr_latex_() == shown
        assert shown.startswith(r"$\begin{array}")
    formulas = [
        sm.unmatched_distribution(paw(), 4).pmf("k"),
        sm.loads(paw("degree")),
        sm.edge_effects(paw("degree")),
    ]
    table = sm.latex(sm.metrics(paw("degree")), label="tab:paw")
    assert pdflatex("\n".join([table, *map(sm.latex, found + formulas)])) == []


def test_the_display_is_capped():
    assert len(sm.MatchingModel(sm.graphs.cycle(999))._repr_latex_()) < 5000
    nested = sm.metrics(sm.MatchingModel(sm.graphs.cycle(9)), form="nested")
    assert "too long to show" in nested._repr_latex_()


def test_labels_are_text(pdflatex):
    model = sm.MatchingModel([*ODD_LABELS, ('$ą<|~^"ρ中#[', "Zoë")])
    source = sm.latex(sm.stability_region(model))
    for typed in (
        r"\text{A\&B}",
        r"\text{O\_neg}",
        r"\text{50\%}",
        r"\ensuremath{\backslash}input\{x\}",
        r"Zo\"{e}",
    ):
        assert typed in source
    assert pdflatex(sm.report(model)) == []


REPORTS = {
    **{
        name: sm.MatchingModel(graph)
        for name, graph in (("paw", sm.graphs.paw()), ("5-cycle", sm.graphs.cycle(5)))
    },
    **{name: SYMBOLIC[name] for name in ("cycle", *only_in_full("chord"), "racket")},
}
REPORTS |= {
    f"{name}, numbers": sm.MatchingModel(m.graph, stable_rates(m.graph))
    for name, m in sample([*REPORTS.items()], 4)
}
REPORTS |= {
    f"{name} in rho": sm.section_six(name) for name in ("cycle", *only_in_full("chord", "racket"))
}
REPORTS |= {
    "two parameters": paw(["a", "b", 3, 1]),
    "extensions": sm.MatchingModel(
        [(1, 2), (2, 2), (2, 3)], ["x", 2, 1], capacity=3, abandonment={1: 1}
    ),
    "numeric": paw("degree", abandonment=1),
    "capacity": paw([1, 1, 1, "rho"], capacity=4),
    "arcs": sm.MatchingModel(nx.DiGraph([(1, 1), (2, 2), (1, 2)])),
    "families": sm.MatchingModel(nx.florentine_families_graph(), "degree"),
}
MOST_PAGES = {"paw": 2, "cycle in rho": 3, "capacity": 3, "families": 3}


@pytest.mark.parametrize("name", sample(list(REPORTS), 2))
def test_reports_compile_with_no_overfull_line(pdflatex, tmp_path, name):
    source = sm.report(REPORTS[name])
    assert "Left out" not in source
    has_plots = len(REPORTS[name].parameters) == 1 or name == "numeric"  # That has its waits.
    assert (r"\section{Plots}" in source) == has_plots
    assert pdflatex(source) == []
    pages = re.search(r"page.pdf \((\d+) page", (tmp_path / "page.log").read_text(errors="replace"))
    assert int(pages[1]) <= MOST_PAGES.get(name, 4)


def test_results_display_awkward_labels_as_text():
    model = sm.MatchingModel([("local", "R&D"), ("R&D", 3), (3, "local")])
    shown, source = sm.metrics(model)._repr_latex_(), sm.latex(model.empty_probability(), bare=True)
    assert r"\alpha_{\text{local}}" in shown and r"\alpha_{\text{R}\&\text{D}}" in shown
    assert r"\alpha_{\text{local}}" in source and r"\alpha_{\text{R\&D}}" in source
