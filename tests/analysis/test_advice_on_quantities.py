"""The words of pages and refusals about quantities, and formulas in the rarer places."""

from pathlib import Path

import pytest
import sympy

import symmatch as sm

PAW = sm.MatchingModel(sm.graphs.paw(), [2, 2, 3, "x"])
POOL = sm.ServerPool({"a": [1, 2]}, {"a": 1}, {1: 1, 2: 1})


def words(result):
    return " ".join(str(result).split())


def test_a_guess_names_its_sets():
    def complete(n):
        return sm.MatchingModel(sm.graphs.complete(n), "uniform")

    guess = sm.guess_formula(complete, "T", i=lambda n: set(range(1, n)), start=3)
    assert "time of the set of classes i, which is {1, 2}, {1, 2, 3}," in words(guess)


def test_a_condition_follows_the_whole_formula():
    skills, calls = {1: ["a", "b"], 2: ["a"], 3: ["b"]}, {1: 1, 2: "x", 3: 1}
    center = sm.CallCenter(skills, calls, 2, target_wait="1/3")
    effects = sm.edge_effects(center, [(2, "b")], "service_level")
    at_half = sm.edge_effects(center.subs({"x": "1/2"}), [(2, "b")], "service_level")
    change = effects[2, "b"].change.subs(center.parameters[0], sympy.S.Half)
    assert float(change) == pytest.approx(float(at_half[2, "b"].change))
    for result in (effects, sm.metrics(center, "1 - service_level"), sm.metrics(center, "S_{1,3}")):
        assert "x ≠ 1" in words(result) and "Piecewise" not in words(result) + sm.latex(result)


def test_an_edge_without_which_nothing_is_stable():
    page = words(sm.edge_effects(PAW, [(1, 2)], "diff(L,x)"))
    assert "makes the model unstable wherever it was stable" in page


def test_a_group_whose_size_varies_is_no_agent():
    found = sm.solve_for(lambda n: sm.CallCenter({"p": ["b"]}, 1, 2, n), "occupancy_b <= 0.85")
    assert found.least == 1 and "for group b" in words(found)


@pytest.mark.parametrize(
    "analysis, name",
    [
        (lambda model: sm.heavy_traffic(model, ["a"]), "The heavy-traffic analysis"),
        (sm.optimize_rates, "Optimising the rates"),
        (sm.minimize_max_load, "The min-max-load problem"),
    ],
)
def test_the_refusal_of_a_pool_names_the_analysis(analysis, name):
    with pytest.raises(sm.InputError, match=f"^{name} takes a graph"):
        analysis(POOL)


@pytest.mark.parametrize("name, symbol", [("variance", "Var(X)"), ("variance_2", "Var(X_2)")])
def test_a_parameter_with_the_name_of_a_metric(name, symbol):
    model = sm.MatchingModel(sm.graphs.paw(), [2, 2, 3, name])
    with pytest.warns(sm.ReadingWarning) as notes:
        sm.metrics(model, f"{name}/L")
    assert str(notes[0].message).endswith(f"write {symbol}.")
    assert sm.metrics(model, f"{symbol}/L").values


@pytest.mark.parametrize("text", ["L_O- - L_A+", "L_O- - L_B"])
def test_a_label_with_a_sign_needs_braces(text):
    model = sm.MatchingModel([("O-", "A+"), ("A+", "B"), ("B", "O-")], "uniform")
    with pytest.raises(sm.InputError, match=r"between braces: L_\{(O-|A\+)\}"):
        sm.metrics(model, text)


def test_the_occupancy_of_a_pool():
    assert list(sm.metrics(POOL, "occupancy_1").values.values()) == [sympy.S.Half]


@pytest.mark.parametrize("text", ["diff(L,x)", "x*L"])
def test_a_parameter_that_was_set(run, text):
    status, _, errors = run(
        "analyze", "paw", "--rates", "2,2,3,x", "--set", "x=1", "--metric", text
    )
    assert status == 1 and "--set gave x a value" in errors and "sweep" in errors


def test_a_note_is_printed_once(run):
    assert run("solve-for", "paw", "--rates", "2,2,3,T", "T <= 1")[2].count("Note:") == 1


def test_a_formula_in_the_commands_batch_and_guess(run):
    """At equal rates the complete graph has L = n/(2(n - 2))."""
    Path("graphs.g6").write_text("Bw\nC~\n")
    options = ["--rates", "uniform", "--metric", "2*L + 1", "--format"]
    status, output, _ = run("batch", "graphs.g6", *options, "csv")
    assert status == 0 and [line.split(",")[1] for line in output.splitlines()[1:]] == ["4", "3"]
    _, output, _ = run("guess", "complete:n", "--start", "3", *options, "text")
    assert "2 L + 1 = 2 (n − 1)/(n − 2)" in output


def test_the_sensitivity_of_a_formula_in_an_order_independent_queue():
    def queue(rate):
        return sm.OrderIndependentQueue({1: rate}, lambda c: min(len(c), 2), lambda c: len(c) <= 3)

    model, x = queue("x"), queue("x").parameters[0]
    formula = model.mean_number() ** 2 + model.empty_probability()
    assert sm.sensitivity(queue(1), "L^2 + empty").by_class == {1: formula.diff(x).subs(x, 1)}
