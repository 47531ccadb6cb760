"""Identities, floats against exact numbers, and the edges: zeros, ties and extremes."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import mpmath
import pytest
import sympy
from sympy import Rational, sqrt

import symmatch as sm
from tests.center.examples import GROUPS, N_MODEL, W_MODEL, erlang, impatient, random_center, three
from tests.helpers import by_effort, rho, same, t
from tests.models.floats import assert_right
from tests.solve.in_floats import assert_same_table

pytestmark = pytest.mark.filterwarnings("ignore::symmatch.errors.LongNumberWarning")


@pytest.mark.parametrize("seed", range(by_effort(quick=8, full=80)))
def test_floats_show_the_digits_of_the_exact_values(seed):
    center = random_center(seed, most_agents=30, target_wait="1/2")
    assert_same_table(center.numeric(10), center, least_digits=10)


@pytest.mark.parametrize("seed", range(by_effort(quick=10, full=60)))
def test_every_call_is_answered_and_merging_changes_nothing(seed):
    center = random_center(seed, most_agents=3)
    skills = {i: [k for j, k in center.edges if j == i] for i in center.classes}
    for i, rate in center.rates.items():
        assert sum(center.matching_rate(i, k) for k in center.servers) == rate
        assert sm.matching_time_distribution(center, i).mean() == center.mean_waiting_time(i)
    # A type that never calls tells one agent apart, and would wait whenever that agent is busy.
    names = {k: [f"{k}.{n}" for n in range(count)] for k, count in center.agents.items()}
    named = {i: [name for k in groups for name in names[k]] for i, groups in skills.items()}
    probes = {f"only {own[0]}": own[:1] for own in names.values()}
    speeds = {name: center.service_rates[k] for k in names for name in names[k]}
    apart = sm.CallCenter(named | probes, center.rates | {"*": 0}, speeds)
    assert apart.mean_waiting_time() == center.mean_waiting_time()
    for k, own in names.items():
        assert apart.waiting_probability(f"only {own[0]}") == center.occupancy(k)


def test_five_hundred_named_agents_at_their_own_speeds():
    speeds = {n: Fraction(200_000 + 397 * n, 10**6) for n in range(500)}
    skills = {"a": range(300), "b": range(200, 500)}
    center = sm.CallCenter(skills, [60, 85], speeds, patience={"b": "exponential(1)"})
    table = sm.metrics(center).values
    answered = sum(speeds[n] * table["server_occupancy", n] for n in speeds)
    assert float(answered) == pytest.approx(145 - 85 * float(center.abandonment_probability("b")))
    busy = [table["server_occupancy", n] for n in range(200)]
    assert busy == sorted(busy, reverse=True)  # All wait their turn alike, so the slow work longer.


def erlang_a(rate, agents, gamma):
    """P(wait) and the mean wait from the chain of births and deaths, with agents of rate 1."""
    weights = [mpmath.mpf(1)]
    for n in range(1, 4 * max(rate, agents)):
        weights.append(weights[-1] * rate / (min(n, agents) + gamma * max(n - agents, 0)))
    total = sum(weights)
    queue = sum(n * weight for n, weight in enumerate(weights[agents:])) / total
    return sum(weights[agents:]) / total, queue / rate, sum(weights[:agents]) / total


@pytest.mark.parametrize(("rate", "agents"), [(100, 2000), (2000, 2000), (3000, 300)])
def test_probabilities_keep_their_digits_however_small(rate, agents):
    center = erlang(rate, 1, agents, "exponential(1)").numeric(8)
    with mpmath.workdps(30):
        waits, mean, at_once = (sympy.Float(x, 30) for x in erlang_a(rate, agents, 1))
    assert_right(center.waiting_probability(), waits, 8)
    assert_right(center.mean_waiting_time(), mean, 8)
    assert_right(center.abandonment_probability(), mean, 8)
    assert_right(center.service_level(0), at_once, 8)


def test_a_service_level_near_zero_keeps_its_digits():
    """With one deadline and one agent, the offered wait has the density exp((rate - 1) u)."""
    rate, at = 200, Rational(1, 2)
    late = sympy.exp(rate - 1)
    total = Rational(1, rate) + (late - 1) / (rate - 1) + late
    answered = Rational(1, rate) + (sympy.exp((rate - 1) * at) - 1) / (rate - 1)
    assert_right(erlang(rate, 1, 1, "deadline(1)").service_level(at), answered / total, 9)


def test_a_deadline_of_zero_is_erlang_b():
    center = erlang(2, 1, 3, "deadline(0)")
    assert_right(center.abandonment_probability(), Rational(4, 19), 10)
    assert_right(center.service_level(5), Rational(15, 19), 10)
    assert center.mean_waiting_time().is_zero


def test_the_service_level_counts_no_call_that_hangs_up():
    center = impatient()
    for i in [*"abc", None]:
        assert float(
            center.service_level(1000, i) + center.abandonment_probability(i)
        ) == pytest.approx(1)
        assert float(center.service_level(0, i) + center.waiting_probability(i)) == pytest.approx(1)
    assert center.service_level(1, "b") == center.service_level(2, "b")


def test_the_law_of_a_wait_with_patience():
    center = impatient()
    law = sm.matching_time_distribution(center, "b")
    assert float(law.mean()) == pytest.approx(float(center.mean_waiting_time("b")))
    assert float(law.atom_at_deadline()) == pytest.approx(0.0636102981)
    assert float(law.survival(law.quantile(0.8))) == pytest.approx(0.2)
    assert float(law.quantile(0.99)) == 1 and law.quantile(0.1) == 0


def test_formulas_in_symbols_give_the_values_at_numbers():
    center = sm.CallCenter(W_MODEL, agents=[2, 1], target_wait="1/2")
    point = dict(zip(center.parameters, [Rational(n, 7) for n in (3, 4, 2, 5, 9)]))
    at_numbers = sm.metrics(center.subs(point)).values
    for key, formula in sm.metrics(center).values.items():
        assert abs(sympy.N(formula.xreplace(point) - at_numbers[key], 30)) < 1e-25, key


def test_irrational_rates_and_equal_slacks():
    center = sm.CallCenter(N_MODEL, [sqrt(2) - 1, 1], 1)  # Both slacks are 2 - sqrt(2).
    assert same(center.mean_waiting_time(1), sm.matching_time_distribution(center, 1).mean())
    assert_right(center.numeric(9).service_level(2, 1), center.service_level(2, 1), 9)
    assert len(center.service_level(t, 1).atoms(sympy.exp)) == 1


@pytest.mark.parametrize("in_floats", [False, True])
def test_types_that_never_call_and_groups_with_no_agent(in_floats):
    skills = {"day": ["X", "Y", "off"], "night": ["X", "owl"], "rare": ["Y"]}
    center = sm.CallCenter(skills, {"day": 1, "*": 0}, 1, {"off": 0, "*": 1})
    center = center.numeric() if in_floats else center
    assert float(center.waiting_probability()) == pytest.approx(1 / 3)
    assert float(center.waiting_probability("rare")) == pytest.approx(1 / 2)
    assert center.waiting_probability("night").is_zero and center.occupancy("owl").is_zero
    assert float(center.service_level(1, "night")) == 1
    assert sm.matching_time_distribution(center, "night").quantile(0.9) == 0
    assert center.matching_rate("day", "off").is_zero
    assert ("server_occupancy", "off") not in sm.metrics(center).values
    with pytest.raises(sm.NotApplicableError, match="no agent"):
        center.occupancy("off")


def test_an_overloaded_centre_names_the_calls_and_the_agents():
    with pytest.raises(sm.UnstableError) as refusal:
        three((5, 1, 1)).mean_waiting_time()
    assert "types {a} arrive at rate 5, but the 17 agents of {X, Z}" in str(refusal.value)
    assert sm.is_stable(three((5, 1, 1), patience={"a": "deadline(9)"}))
    assert not sm.is_stable(three((5, 1, 1), patience={"b": "deadline(9)"}))
    assert not sm.is_stable(three((5, 1, 1), patience={"a": "exponential(0)"}))


def test_only_the_types_that_never_abandon_bound_the_region():
    rates = [4 * rho, 3 * rho, 2 * rho]
    assert sm.stability_region(three(rates)).interval == sympy.Interval.Ropen(0, Rational(10, 9))
    center = three(rates, patience={"b": "deadline(1)"})
    assert sm.stability_region(center).interval == sympy.Interval.Ropen(0, Rational(5, 4))
    verdict = sm.stability_verdict(center.subs({rho: 1}))
    assert (
        "{b} need no flow" in verdict.remark
        and verdict.flows["a", "X"] + verdict.flows["a", "Z"] == 4
    )


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"agents": 2.5}, "agents in group X must be a whole number"),
        ({"agents": "n"}, "agents in group X must be a whole number"),
        ({"agents": [1, 2]}, "Expected one number of agents for each"),
        ({"agents": 10**9}, "at most 1,000,000 agents"),
        ({"agents": [0, 1, 0]}, "No agent answers the types {a}"),
        ({"service_rates": {"X": 1, "Y": 1}}, "No service rate is given for {Z}"),
        ({"target_wait": -1}, "The target wait is -1"),
        ({"patience": {"e": "deadline(1)"}}, "Unknown type 'e'"),
    ],
)
def test_bad_input_names_its_cause(changes, cause):
    with pytest.raises(sm.InputError) as refusal:
        sm.CallCenter(GROUPS, **{"arrival_rates": 1, "service_rates": 1, **changes})
    assert cause in str(refusal.value)


def test_past_its_limits_it_names_the_way_out():
    with pytest.raises(sm.BudgetError, match=r"numeric\(\)"):
        erlang(99_000, 1, 100_000).service_level(1)
    many = {i: [i, i + 1] for i in range(40)}
    with pytest.raises(sm.BudgetError, match="Merge types of call"):
        sm.CallCenter(many, "1/2", 1).numeric().mean_waiting_time()
    apart = sm.CallCenter({i: [i] for i in range(40)}, "1/2", 1)
    assert apart.mean_waiting_time() == 1


def test_it_pickles_and_threads_share_it():
    center = impatient(target_wait="1/3")
    copy = pickle.loads(pickle.dumps(center))
    assert copy == center != impatient() and three() != sm.CallCenter(
        GROUPS, (4, 3, 2), three().service_rates, 20
    )
    times = [Rational(n, 4) for n in range(8)]
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(center.service_level, times)) == list(
            map(copy.service_level, times)
        )


def test_a_service_level_takes_the_target_wait_by_default():
    assert three(target_wait="1/3").numeric().service_level() == three().numeric().service_level(
        "1/3"
    )
    for arguments in ((), ("a",)):
        with pytest.raises(sm.InputError, match="needs a time first"):
            three().service_level(*arguments)


def test_a_sweep_over_a_deadline():
    center = sm.CallCenter({"a": ["X"]}, 1, 1, patience="deadline(D)")
    swept = sm.sweep(center, [1, 2], "abandonment_probability").columns["abandonment_probability",]
    assert swept == pytest.approx([1 / 3, 1 / 4])  # In M/M/1+D at load 1, it is 1/(2 + D).


def test_floats_with_patience_refuse_the_law_of_the_state():
    with pytest.raises(sm.NotApplicableError, match="no law of the calls that wait"):
        impatient().set_probability(["a"])


def test_a_type_that_never_waits():
    center = sm.CallCenter({"a": ["X"], "b": ["Y"]}, [1, 0], 2, patience="deadline(1)")
    law = sm.matching_time_distribution(center, "b")
    assert law.survival(1).is_zero and law.moment(2).is_zero and law.density(1).is_zero
