"""The cheapest agents of a call centre, against known values and against trying every staffing."""

import itertools
import json
import pickle
import random
from fractions import Fraction

import pytest
import sympy

import symmatch as sm
from benchmarks import staffing as race
from symmatch.analysis.optimisation.staffing.trials import Trials
from tests.helpers import by_effort, in_full_only, paw

SKILLS = {"sales": ["sellers", "both"], "support": ["helpers", "both"]}
SPEEDS = {"sellers": "1/3", "helpers": "1/4", "both": "1/5"}
WAGES = {"sellers": 20, "helpers": 18, "both": 22}


def desk(calls, speed, agents=None, patience=None, **options):
    return sm.CallCenter({"calls": ["team"]}, calls, speed, agents, patience, **options)


def two_types(sales="1/2", support="1/4", **options):
    calls = {"sales": sales, "support": support}
    return sm.CallCenter(SKILLS, calls, SPEEDS, target_wait="1/3", **options)


def fewest(center, claim):
    plan = sm.staff(center, claim)
    assert plan.is_optimal and plan.cost == plan.agents["team"] == plan.model.agents["team"]
    return plan.cost


# One group.


@pytest.mark.parametrize("agents", [None, 3, 500])
def test_the_fewest_agents_do_not_depend_on_those_given(agents):
    assert fewest(desk("10/3", "1/3", agents, target_wait="1/3"), "service_level >= 4/5") == 14


@pytest.mark.parametrize(("calls", "agents"), [(39.5, 4), (97.25, 8), (124, 10), (203.5, 16)])
def test_the_agents_in_chapter_6_of_mtpa(calls, agents):
    assert fewest(desk(calls, 15), "waiting_probability <= 1/2") == agents


@pytest.mark.parametrize(
    ("speed", "gamma", "agents", "metric", "value"),
    [
        ("0.0033", None, 35, "waiting_probability", 0.3121925015),
        ("0.0033", None, 35, "service_level", 0.7710233600),
        ("0.0033", None, 135, "waiting_probability", 3.317037159e-44),
        ("1/240", "1/300", 28, "mean_waiting_time", 6.833261838),
        ("1/240", "1/30", 25, "abandonment_probability", 0.09759081563),
    ],
)
def test_the_values_in_the_tests_of_queuing_system(speed, gamma, agents, metric, value):
    """They are from FelixKleineBoesing/queuingSystem. A hair beyond each takes one more agent."""
    patience = gamma and sm.patience.exponential(gamma)
    center = desk("1/10", speed, patience=patience, target_wait=20)
    relation, hair = (">=", -2e-9) if metric == "service_level" else ("<=", 2e-9)
    plan = sm.staff(center, f"{metric} {relation} {value * (1 + hair)!r}")
    assert plan.agents == {"team": agents} and plan.is_optimal
    assert float(getattr(plan.model, metric)()) == pytest.approx(value, rel=1e-9, abs=0)
    assert fewest(center, f"{metric} {relation} {value * (1 - hair)!r}") == agents + 1


@pytest.mark.parametrize(("relation", "agents"), [("<=", 2), ("<", 3), ("=", 2)])
def test_a_tie_is_decided_exactly(relation, agents):
    assert fewest(desk(1, 1), f"waiting_probability {relation} 1/3") == agents


def test_a_tie_that_floats_cannot_decide_is_no_proof():
    plan = sm.staff(desk(1, 1, patience="exponential(1)"), "abandonment_probability <= exp(-1)")
    assert plan.agents == {"team": 2} and not plan.is_optimal


def test_a_large_group_takes_few_solves(monkeypatch):
    solved, solve = [], Trials.holds
    monkeypatch.setattr(Trials, "holds", lambda self, n: solved.append(n) or solve(self, n))
    agents = fewest(desk("5000.01", "sqrt(2)"), "waiting_probability <= 1/10")
    assert len(solved) <= 10
    waits = [
        desk("5000.01", "sqrt(2)", n).numeric().waiting_probability() for n in (agents - 1, agents)
    ]
    assert waits[0] > 0.1 > waits[1]


@pytest.mark.parametrize(
    ("claim", "agents"),
    [
        ("occupancy_team <= 1/2", 20),
        ("occupancy_team >= 1/2", 11),
        ("(occupancy_team - 1/2)**2 <= 1/1000", 19),
        ("1/(occupancy_team - 10/11) < 0", 12),
        ("abandonment_probability <= 0", 11),
        ("variance <= 1", 15),  # From Erlang C, it is 2.4 with 14 agents and 0.98 with 15.
    ],
)
def test_claims_that_more_agents_need_not_help(claim, agents):
    assert fewest(desk(10, 1), claim) == agents


@pytest.mark.parametrize(
    "claim",
    [
        "service_level >= 1",
        "service_level >= 80",
        "mean_waiting_time <= 0",
        "waiting_probability < 0",
        "occupancy_team >= 0.95",
    ],
)
def test_a_claim_that_no_staffing_meets(claim):
    with pytest.raises(sm.NotApplicableError, match="No staffing meets"):
        sm.staff(desk(10, 1, target_wait=1), claim)


def test_a_load_beyond_the_most_agents_proves_nothing_of_the_claim():
    with pytest.raises(sm.NotApplicableError, match="all that a centre may have"):
        sm.staff(desk(10**8, 1), "occupancy_team >= 1/2")


# Several groups.


def test_the_centre_of_the_manual():
    plan = sm.staff(two_types(4, "5/2"), "service_level >= 4/5", WAGES)
    assert plan.agents == {"sellers": 15, "helpers": 13, "both": 1}
    assert plan.cost == 556 and plan.is_optimal


def test_a_plan_is_not_called_optimal_where_the_budget_allows_no_proof():
    plan = sm.staff(two_types(4, "5/2", budget=0.05), "service_level >= 4/5", WAGES)
    assert plan.cost == 556 and not plan.is_optimal
    assert "a search found none" in " ".join(str(plan).split())


def test_a_search_that_finds_nothing_claims_no_proof():
    with pytest.raises(sm.BudgetError, match="there may be none"):
        sm.staff(two_types(budget=0.05), "occupancy_both >= 0.999")


def test_groups_that_finish_no_call_and_types_that_never_call():
    center = sm.CallCenter(
        {"a": ["X", "Y"], "b": ["Z"]}, {"a": 1, "b": 0}, {"X": 1, "Y": 0, "Z": 1}
    )
    plan = sm.staff(center, "waiting_probability <= 1/3")
    assert plan.agents == {"X": 2, "Y": 0, "Z": 1} and plan.is_optimal


#: Each with a function of a model and a type, or None for all, that says whether it holds.
CLAIMS = {
    "service_level >= 7/10": lambda m, i: m.service_level(i=i) >= 0.7,
    "mean_waiting_time < 1/5": lambda m, i: m.mean_waiting_time(i) < 0.2,
    "waiting_probability <= 2/5": lambda m, i: m.waiting_probability(i) <= 0.4,
    "abandonment_probability <= 1/7": lambda m, i: m.abandonment_probability(i) <= 1 / 7,
    "L + waiting_probability**2 <= 1/3": lambda m, i: (
        m.mean_number(i) + m.waiting_probability(i) ** 2 <= 1 / 3
    ),
    "matching_rate_sales_both >= 0.3": lambda m, i: m.matching_rate("sales", "both") >= 0.3,
    "occupancy_both <= 0.47": lambda m, i: m.agents["both"] and m.occupancy("both") <= 0.47,
    "occupancy_sellers >= 0.43": lambda m, i: (
        m.agents["sellers"] and m.occupancy("sellers") >= 0.43
    ),
}


@pytest.mark.parametrize("seed", range(by_effort(quick=8, full=80)))
def test_small_centres_against_trying_every_staffing(seed):
    rng = random.Random(seed)
    claim, holds = list(CLAIMS.items())[seed % len(CLAIMS)]
    calls = {i: Fraction(rng.randint(800_000, 1_400_000), 10**6) for i in SKILLS}
    speeds = {k: rng.choice(["1", "3/4", "sqrt(2)"]) for k in SPEEDS}
    costs = {k: Fraction(rng.randint(4, 7), 2) for k in SPEEDS}
    patience = {i: rng.choice([None, "exponential(1)", "deadline(1/2)"]) for i in SKILLS}
    each = rng.random() < 0.6

    def center(agents=None):
        return sm.CallCenter(SKILLS, calls, speeds, agents, patience, target_wait="1/4")

    def meets(agents):
        if not all(any(agents[k] for k in groups) for groups in SKILLS.values()):
            return False
        model = center(agents).numeric(6)
        return sm.is_stable(model) and all(holds(model, i) for i in (SKILLS if each else [None]))

    plan = sm.staff(center(), claim, costs, each)
    assert plan.is_optimal and meets(plan.agents)
    assert plan.cost == sum(costs[k] * n for k, n in plan.agents.items())
    for counts in itertools.product(range(int(plan.cost / min(costs.values())) + 1), repeat=3):
        agents = dict(zip(SPEEDS, counts))
        assert sum(costs[k] * n for k, n in agents.items()) >= plan.cost or not meets(agents)


@pytest.mark.parametrize("seed", range(1, 9))
@in_full_only
def test_a_large_centre_is_no_dearer_than_by_a_greedy_search(seed):
    arguments, costs = race.centre(seed)
    center = sm.CallCenter(*arguments, patience="exponential(1/2)", target_wait="1/3")
    assert sm.staff(center, "service_level >= 4/5", costs).cost <= race.greedy(arguments, costs)


# Input and output.


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("servicelevel >= 0.8",), "none of its metrics"),
        (("service_level",), "one relation"),
        (("1 < 2",), "holds none"),
        ((sympy.true,), "is a text"),
        (("L <= 1", 0), "positive"),
        (("L <= 1", "c"), "positive"),
        (("L <= 1", [20, 18, 22]), "Name each group"),
        (("L <= 1", {"sellers": 1}), "No cost is given"),
        (("L <= 1", WAGES | {"others": 1}), "others"),
        (("L <= 1", None, "no"), "True or False"),
    ],
)
def test_bad_input(arguments, words):
    with pytest.raises(sm.InputError, match=words):
        sm.staff(two_types(), *arguments)


def test_what_the_model_lacks_is_named():
    with pytest.raises(sm.NotApplicableError, match="Only a call centre"):
        sm.staff(paw("degree"), "L <= 1")
    with pytest.raises(sm.InputError, match="holds rho"):
        sm.staff(desk("rho", 1), "L <= 1")
    with pytest.raises(sm.NotApplicableError, match="target_wait"):
        sm.staff(desk(1, 1), "service_level >= 1/2")
    with pytest.raises(sm.NotApplicableError, match="patience"):
        sm.staff(desk(1, 1, patience="deadline(1)"), "variance <= 1")


def test_a_plan_as_a_page_and_as_data(pdflatex):
    plan = sm.staff(two_types(), "1/2 >= mean_waiting_time", WAGES | {"both": 22.5})
    words = " ".join(str(plan).split())
    assert "≤ 1/2 for every type of call. No cheaper staffing" in words
    assert pickle.loads(pickle.dumps(plan)) == plan
    data = json.loads(sm.export(plan, "json"))
    assert data["agents"] == plan.agents and data["costs"]["both"] == "45/2"
    assert sm.export(plan, "csv").startswith("group,agents,cost_per_agent,cost")
    assert plan.to_frame()["cost"].sum() == plan.cost
    assert not pdflatex(sm.latex(plan))


# Several claims.


@pytest.mark.parametrize(("cap", "level"), [("1/2", "1/2"), ("2/3", "4/5"), ("9/10", "1/10")])
def test_a_cap_on_every_occupancy_beside_a_service_level(cap, level):
    skills, calls, costs = {"p": ["s", "b"], "q": ["h", "b"]}, {"p": 1, "q": "1/2"}, (5, 2, 3)

    def center(agents=None):
        return sm.CallCenter(skills, calls, 1, agents, target_wait="1/3")

    def meets(agents):
        try:
            model = center(dict(zip("bhs", agents)))
            busy = [model.occupancy(k) for k, count in zip("bhs", agents) if count]
        except (sm.InputError, sm.UnstableError):
            return False
        levels = (model.service_level(i=i) for i in "pq")
        return max(busy) <= sympy.S(cap) and all(x >= sympy.S(level) for x in levels)

    def cost(agents):
        return sum(count * price for count, price in zip(agents, costs))

    claims = [f"occupancy <= {cap}", f"service_level >= {level}"]
    plan = sm.staff(center(), claims, dict(zip("bhs", costs)))
    cheapest = next(filter(meets, sorted(itertools.product(range(7), repeat=3), key=cost)))
    assert plan.is_optimal and plan.cost == cost(cheapest) and meets(list(plan.agents.values()))
    assert "for every group that has agents and" in " ".join(str(plan).split())


def test_a_bare_metric_beside_a_named_type_has_two_readings():
    with pytest.raises(sm.InputError, match="each=False"):
        sm.staff(two_types(), "L_sales <= L/3")
    page = " ".join(str(sm.staff(two_types(), "T_sales <= 2*T", each=False)).split())
    assert "the mean wait of all calls of type sales" in page


def test_the_command_takes_several_claims(run):
    centre = ["--kind", "center", "--rates", "3", "--server-rates", "1"]
    _, output, _ = run("staff", "calls-team", "L <= 9", "occupancy_team <= 1/2", *centre)
    assert "for group team. With 6 agents" in " ".join(output.split())
