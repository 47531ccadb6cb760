"""Server pools and bipartite matching."""

import itertools
import pickle
import random
from collections import Counter

import numpy as np
import pytest
from sympy import Rational, exp, symbols

import symmatch as sm
from tests.helpers import only_in_full, same, t


@pytest.mark.parametrize(
    ("kind", "n", "r", "time"),
    [
        ("line", 20, 10, "0.944804005358"),
        ("ring", 20, 10, "0.597131938815"),
        *only_in_full(("line", 100, 10, "0.737831037693"), ("ring", 100, 10, "0.465132785657")),
        ("line", 100, 2, "2.657257506143"),
        ("ring", 100, 2, "2.564371070577"),
        ("redundancy", 100, 2, "1.765103309670"),
        ("redundancy", 10, 2, "4861/2268"),
        *only_in_full(("line", 300, 10, "0.528948298196"), ("ring", 300, 10, "0.465083965880")),
    ],
)
def test_the_mean_sojourn_times_of_comtes_thesis(kind, n, r, time):
    """From chapter 6 of C. Comte's doctoral thesis (2019)."""
    skills = getattr(sm.skills, kind)(n, r)
    pool = sm.ServerPool(skills, Rational(9 * n, 10 * len(skills)), 1)
    assert abs(pool.mean_sojourn_time() - Rational(time)) < 1e-12


@pytest.mark.parametrize(
    "skills", [sm.skills.ring(30, 4), sm.skills.line(24, 3), sm.skills.redundancy(12)]
)
def test_a_large_pool_completes_each_class_at_its_rate(skills):
    pool = sm.ServerPool(skills, Rational(1, len(skills)), "1/6")
    assert sum(map(pool.mean_number, pool.classes)) == pool.mean_number()
    assert all(sum(pool.matching_rate(i, k) for k in skills[i]) == pool.rates[i] for i in skills)


def test_the_n_model_of_gardner_and_others():
    pool = sm.ServerPool({"A": [2], "R": [1, 2]})
    a, r, first, second = symbols("lambda_A lambda_R mu_1 mu_2")
    spare = first + second - a - r
    assert same(sm.sojourn_time_distribution(pool, "R").survival(t), exp(-spare * t))
    assert same(pool.mean_sojourn_time("A"), 1 / (second - a) - 1 / (spare + r) + 1 / spare)


def test_the_verdict_on_a_pool_has_a_certificate():
    skills = sm.skills.redundancy(30)
    verdict = sm.stability_verdict(sm.ServerPool(skills, "1/15", 1))
    assert min(verdict.flows.values()) > 0 and min(verdict.surplus.values()) > 0
    assert all(sum(verdict.flows[i, k] for k in skills[i]) == Rational(1, 15) for i in skills)
    violated = sm.stability_verdict(sm.ServerPool(skills, {1: 2, "*": "1/99"}, 1)).violated
    assert (violated.classes, violated.partners, violated.slack) == ((1,), (1, 2), 0)


BIPARTITE = [
    (
        {1: [2, 3], 2: [1, 2], 3: [1]},
        [5, 3, 2],
        [2, 2, 1],
        "1/4",
        "229/120",
        "3/10 1/5 1/5 1/10 1/5",
    ),
    (
        {1: [2, 3], 2: [1, 3], 3: [1, 2]},
        [2, 5, 3],
        [3, 3, 4],
        "100/227",
        "20069/22700",
        "123/1135 104/1135 87/454 70/227 123/1135 87/454",
    ),
    (sm.skills.line(5), "uniform", "degree", "1/16", "17039/5760", "1/8 " * 8),
]


@pytest.mark.parametrize(("skills", "alpha", "beta", "empty", "mean", "rates"), BIPARTITE)
def test_bipartite_reference_values(skills, alpha, beta, empty, mean, rates):
    pairs = sm.BipartiteModel(skills, alpha, beta)
    assert (str(pairs.empty_probability()), str(pairs.mean_unmatched())) == (empty, mean)
    assert [str(pairs.matching_rate(*edge)) for edge in pairs.edges] == rates.split()
    assert sum(pairs.mean_unmatched(server=k) for k in pairs.servers) == pairs.mean_unmatched()


def test_a_tree_in_symbols():
    pairs = sm.BipartiteModel(BIPARTITE[0][0])
    (a1, a2, a3), (b1, b2, b3) = pairs.rates.values(), pairs.server_rates.values()
    expected = (a1 - b3) * (b1 - a3) * (1 - a1 - b1) / (a1 * a2 * b1 * b2)
    assert same(pairs.empty_probability(), expected)
    values = {"alpha_1": 0.5, "alpha_2": 0.3, "beta_1": 0.4, "beta_2": 0.4}
    point = {symbols(name): Rational(str(value)) for name, value in values.items()}
    assert pairs.mean_unmatched().subs(point) == Rational(229, 120)


def random_pairs(seed):
    """Weights that a positive flow carries, on a connected graph."""
    rng = random.Random(seed)
    skills = {i: {i, min(i + 1, 3), rng.randrange(4)} for i in range(rng.randint(3, 4))}
    flows = {(i, k): rng.randint(2, 4) for i in skills for k in skills[i]}
    sides = (
        [sum(m for edge, m in flows.items() if edge[side] == x) for x in labels]
        for side, labels in enumerate((skills, range(4)))
    )
    return sm.BipartiteModel(skills, *sides)


def simulated(pairs, seed, steps):
    """The mean of each metric over one run, from the matching rule alone."""
    rng, edges, seen = random.Random(seed), {*pairs.edges}, Counter()
    sides = (pairs.rates, pairs.server_rates)
    arrivals = (rng.choices([*side], [*map(float, side.values())], k=steps) for side in sides)
    customers, servers = [], []
    for i, k in zip(*arrivals):
        own = next((x for x in servers if (i, x) in edges), None)
        theirs = next((x for x in customers if (x, k) in edges), None)
        if own is None and theirs is None and (i, k) in edges:
            seen["matching_rate", i, k] += 1
        else:
            if own is None:
                customers.append(i)
                seen["waiting_probability", i] += 1
            else:
                servers.remove(own)
                seen["matching_rate", i, own] += 1
            if theirs is None:
                servers.append(k)
                seen["server_waiting_probability", k] += 1
            else:
                customers.remove(theirs)
                seen["matching_rate", theirs, k] += 1
        seen["state", tuple(customers), tuple(servers)] += 1
    for (_, *words), count in [item for item in seen.items() if item[0][0] == "state"]:
        for prefix, word in zip(("", "server_"), words):
            seen.update({(f"{prefix}mean_unmatched", x): count * word.count(x) for x in word})
    for prefix, side in zip(("", "server_"), sides):
        for x, share in side.items():
            seen[f"{prefix}waiting_probability",] += seen[f"{prefix}waiting_probability", x]
            seen[f"{prefix}waiting_probability", x] /= float(share)
            seen[f"{prefix}mean_matching_time", x] = seen[f"{prefix}mean_unmatched", x] / float(
                share
            )
    seen["empty_probability",] = seen["state", (), ()]
    seen["mean_unmatched",] = seen["mean_matching_time",] = sum(
        seen["mean_unmatched", i] for i in sides[0]
    )
    return {key: count / steps for key, count in seen.items()}


@pytest.mark.parametrize("pairs", [sm.BipartiteModel(*BIPARTITE[1][:3]), random_pairs(1)], ids=repr)
def test_every_bipartite_metric_agrees_with_a_simulation(pairs):
    exact = dict(sm.metrics(pairs).values)
    i, k = next((i, k) for i in pairs.classes for k in pairs.servers if (i, k) not in pairs.edges)
    exact["state", (i, i), (k, k)] = pairs.state_probability([i, i], [k, k])
    runs = [simulated(pairs, seed, 12_000) for seed in range(16)]
    for key, value in exact.items():
        sample = [run.get(key, 0) for run in runs]
        error = np.std(sample, ddof=1) / 4
        assert abs(np.mean(sample) - float(value)) <= 4.5 * error < 0.25 * value + 1e-3, key


def slacks(pairs):
    """For each proper subset of the customers, the share of their servers less their own."""
    for size in range(1, len(pairs.classes)):
        for classes in itertools.combinations(pairs.classes, size):
            servers = {k for i, k in pairs.edges if i in classes}
            yield sum(map(pairs.server_rates.get, servers)) - sum(map(pairs.rates.get, classes))


def test_the_flow_and_the_conditions_agree_on_bipartite_stability():
    rng, verdicts = random.Random(1), []
    for pairs in map(random_pairs, range(60)):
        weights = ([rng.randint(1, 3) for _ in side] for side in (pairs.classes, pairs.servers))
        skills = {i: [k for j, k in pairs.edges if j == i] for i in pairs.classes}
        model = sm.BipartiteModel(skills, *weights)
        verdicts.append(verdict := sm.stability_verdict(model))
        assert verdict.stable == all(slack > 0 for slack in slacks(model))
        assert verdict.stable or verdict.violated.slack <= 0 < len(verdict.violated.classes) < len(
            model.classes
        )
    assert {verdict.stable for verdict in verdicts} == {True, False}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sm.ServerPool({"sales": [], "help": ["ann"]}), r"\{sales\} have no server"),
        (lambda: sm.ServerPool({"sales": ["ann"]}, 2, 1).mean_number(), r"\{sales\}.*\{ann\}"),
        (
            lambda: sm.BipartiteModel({"a": ["x"], "b": ["y"]}),
            r"\{a\} and the servers \{x\} have no edge",
        ),
        (lambda: sm.BipartiteModel({"a": {"x": 1, "y": 0}}), r"\{y\} suit no customer"),
        (lambda: sm.BipartiteModel(sm.skills.n_model(), [1, 0]), "class 2 is 0"),
        (
            lambda: sm.BipartiteModel(sm.skills.n_model(), 1, 1).empty_probability(),
            r"customers \{1\}",
        ),
        (lambda: random_pairs(0).generating_function("z"), "BipartiteModel"),
        (lambda: random_pairs(0).set_probability([0]), "BipartiteModel"),
        (lambda: sm.unmatched_distribution(random_pairs(0)).mean(), "BipartiteModel"),
        (lambda: sm.unmatched_distribution(random_pairs(0)).pmf(1), "BipartiteModel"),
        (lambda: sm.derivation(random_pairs(0)), "BipartiteModel"),
        (lambda: sm.MatchingModel([(1, 2)]), "BipartiteModel"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(sm.SymmatchError, match=message):
        call()


def test_negative_weights_do_not_cancel_in_their_shares():
    skills = sm.skills.n_model()
    with pytest.raises(sm.InputError, match="class 1 is -1"):
        sm.BipartiteModel(skills, ["a", "b"], 1).subs({"a": -1, "b": -2})
    assert sm.stability_region(sm.BipartiteModel(skills, ["x - 1", "x - 2"], 1)).interval.is_empty


def test_they_pickle():
    for model in (
        sm.ServerPool(sm.skills.w_model()),
        random_pairs(0),
        sm.BipartiteModel(sm.skills.w_model()),
    ):
        assert pickle.loads(pickle.dumps(model)) == model
