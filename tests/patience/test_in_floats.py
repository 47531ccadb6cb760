"""Any law of patience, in floats, against references, quadrature and the rule itself."""

import mpmath
import networkx as nx
import numpy as np
import pytest
import sympy
from scipy import stats

import symmatch as sm
from symmatch.patience import deadline, erlang
from tests.helpers import by_effort, paw
from tests.models.floats import assert_right
from tests.patience.simulation import simulate

pytestmark = pytest.mark.filterwarnings("error")

DEADLINES = {1: deadline(1), 2: deadline("1/2"), 4: deadline(2)}


@pytest.mark.parametrize(
    ("rates", "options", "empty", "mean"),
    [
        ([2, 2, 6, 1], {"patience": erlang(2, 1)}, "0.0779041121085", "4.38639239175"),
        ([2, 2, 3, 4], {"patience": DEADLINES}, "0.00984030377764", "7.54679230097"),
        (
            [2, 2, 3, 4],
            {"patience": DEADLINES | {2: stats.weibull_min(2)}, "capacity": {1: 2, 4: 3}},
            "0.0486167730868",
            "2.99130847106",
        ),
    ],
)
def test_reference_values(rates, options, empty, mean):
    model = paw(rates, **options)
    assert model.is_numeric
    assert (str(model.empty_probability()), str(model.mean_unmatched())) == (empty, mean)


def test_reference_shares_that_abandon():
    model = paw([2, 2, 3, 4], patience=DEADLINES).numeric(10)
    shares = [str(model.abandonment_probability(i)) for i in (1, 2, 4)]
    assert shares == ["0.2105960697", "0.2421704721", "0.2908422266"]
    assert model.abandonment_probability(3).is_zero


def test_reference_values_of_the_karate_club_with_a_deadline():
    model = sm.MatchingModel(nx.karate_club_graph(), [1] * 34, patience=deadline(10)).numeric(11)
    assert str(model.empty_probability()) == "8.2361977963e-38"
    assert str(model.mean_unmatched()) == "156.71740556"
    assert str(model.abandonment_probability()) == "0.21651203128"


def weibull_exposure(u):
    root = mpmath.sqrt(u)
    return 2 - 2 * (1 + root) * mpmath.exp(-root)


#: Each law with S, its integral H, and the ages at which they are not smooth.
BY_HAND = {
    "lomax(0.5)": (lambda u: (1 + u) ** -0.5, lambda u: 2 * mpmath.sqrt(1 + u) - 2, []),
    "pareto(1.5)": (lambda u: min(1, u**-1.5), lambda u: u if u < 1 else 3 - 2 * u**-0.5, [1]),
    "uniform(scale=2)": (lambda u: max(0, 1 - u / 2), lambda u: u - u * u / 4 if u < 2 else 1, [2]),
    "weibull_min(0.5)": (lambda u: mpmath.exp(-mpmath.sqrt(u)), weibull_exposure, []),
    "beta(1, 0.5)": (
        lambda u: mpmath.sqrt(max(0, 1 - u)),
        lambda u: 2 * (1 - max(0, 1 - u) ** 1.5) / 3,
        [1],
    ),
}


def side_of_an_edge(law, own, other):
    """With one edge, only one class is present. Its weight and its items, by quadrature."""
    survival, exposure, breaks = BY_HAND[law]
    ages = sorted([0, 0.1, 3, 10, 30, 100, 300, 1000, *breaks])

    def oldest(u):
        return own * survival(u) * mpmath.exp(own * exposure(u) - other * u)

    weight = mpmath.quad(oldest, ages)
    items = mpmath.quad(lambda u: oldest(u) * (1 + own * exposure(u)), ages)
    return weight, items


@pytest.mark.parametrize("digits", by_effort(quick=[11], full=[4, 8, 11]))
@pytest.mark.parametrize("law", BY_HAND)
def test_awkward_laws_reach_the_precision_that_they_claim(law, digits):
    rates = {1: "2.371942", 2: "1.083377"}
    model = sm.MatchingModel([(1, 2)], rates, patience=law).numeric(digits)
    with mpmath.workdps(25):
        a, b = map(mpmath.mpf, rates.values())
        (first, first_items), (second, _) = side_of_an_edge(law, a, b), side_of_an_edge(law, b, a)
        total = 1 + first + second
        matches = (b * first + a * second) / total
        truths = [1 / total, first_items / total, matches, 1 - matches / b]
    values = [model.empty_probability(), model.mean_unmatched(1), model.matching_rate(1, 2)]
    for value, truth in zip([*values, model.abandonment_probability(2)], truths):
        assert_right(value, sympy.Float(truth, 25), digits, model.error_estimate())


def test_an_exponential_law_in_disguise_agrees_with_the_proven_series():
    series = paw([2, 2, 3, 4], abandonment="1/2", capacity={1: 2})
    disguised = paw([2, 2, 3, 4], patience="chi2(2)", capacity={1: 2})
    for key, value in sm.metrics(disguised).values.items():
        assert_right(value, sm.metrics(series).values[key], 11)


@pytest.mark.parametrize(
    "law", [deadline(60), erlang(30, "1/10"), "uniform(loc=50, scale=9)"], ids=str
)
def test_a_long_patience_tends_to_none(law):
    model = paw([2, 2, 3, 1], patience=law).numeric(10)
    for key, value in sm.metrics(paw([2, 2, 3, 1])).values.items():
        assert_right(sm.metrics(model).values[key], value, 10)
    assert 0 < model.abandonment_probability() < 1e-30


def always(time):
    return lambda rng, count: np.full(count, float(time))


#: Each law with a way to draw from it.
DRAWS = {
    "deadline(3/2)": always(1.5),
    "exponential(1/2)": lambda rng, count: rng.exponential(2, count),
    "erlang(3, 2)": lambda rng, count: rng.gamma(3, 0.5, count),
    "weibull_min(0.5)": lambda rng, count: rng.weibull(0.5, count),
    "uniform(loc=0.5, scale=2)": lambda rng, count: rng.uniform(0.5, 2.5, count),
    "lomax(1.5)": lambda rng, count: rng.pareto(1.5, count),
}


@pytest.mark.parametrize("law", DRAWS)
def test_against_a_simulation_of_the_rule(law):
    graph = nx.Graph([(1, 2), (1, 3), (2, 3), (3, 4), (4, 5), (2, 2)])
    rates, capacity = {1: 1.2, 2: 0.7, 3: 1.0, 4: 2.1, 5: 0.6}, {1: 2}
    model = sm.MatchingModel(graph, rates, patience=law, capacity=capacity).numeric(6)
    count, slack = by_effort(quick=(60_000, 0.015), full=(400_000, 0.005))
    record = simulate(graph, rates, dict.fromkeys(graph, DRAWS[law]), capacity, count)

    def assert_close(value, seen):
        assert float(value) == pytest.approx(seen, rel=0.05, abs=slack)

    assert_close(model.empty_probability(), record.found_empty / record.arrivals.total())
    for i, arrivals in record.arrivals.items():
        assert_close(model.abandonment_probability(i), len(record.abandoned_waits[i]) / arrivals)
        assert_close(model.loss_probability(i), record.lost[i] / arrivals)
        assert_close(model.mean_matching_time(i), record.waits(i).mean())
    for edge in graph.edges:
        assert_close(model.matching_rate(*edge), record.matches[frozenset(edge)] / record.duration)


@pytest.mark.parametrize(
    "laws",
    [
        ["erlang(2, 0.2)", "deadline(85)", "triang(0.3, scale=0.4)"],
        ["weibull_min(0.5, scale=0.03)", "deadline(85)", "beta(0.5, 0.5, scale=0.24)"],
    ],
    ids=["a law that ends", "two poles"],
)
def test_rare_abandonments_beside_an_overloaded_class_keep_their_digits(laws):
    model = sm.MatchingModel(nx.path_graph(3), [0.17, 0.68, 0.0006], patience=laws)
    assert model.numeric(10).error_estimate() < 1e-10
    assert_right(
        model.numeric(6).abandonment_probability(2), model.numeric(10).abandonment_probability(2), 6
    )


@pytest.mark.parametrize(
    ("law", "time"),
    [
        ("beta(2, 0.5)", "1"),
        ("weibull_min(0.5, loc=1)", "1"),
        ("uniform(loc=0.1, scale=0.2)", "0.3"),
        ("deadline(1 + 1e-15)", "1"),
    ],
)
def test_a_break_of_one_law_may_fall_on_another_class_s_deadline(law, time):
    def mean(shift):
        laws = [law, f"deadline({time} + {shift})"]
        return sm.MatchingModel([(1, 2)], [1, 2], patience=laws).numeric(7).mean_unmatched()

    assert_right(mean(0), mean("1e-10"), 7)


@pytest.mark.filterwarnings("error")
def test_a_precision_that_floats_cannot_give_is_announced():
    def edge(**options):
        return sm.MatchingModel([(1, 2)], [1, 1], patience="erlang(2, 1)", **options)

    usual = edge().empty_probability()
    with pytest.warns(sm.PrecisionWarning, match="at most 12 of the 20 digits"):
        assert edge(precision=20).empty_probability() == usual
