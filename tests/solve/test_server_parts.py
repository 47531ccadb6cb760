"""Large pools are sized up with little work."""

import random
from itertools import combinations

import pytest
from sympy import Rational, sqrt

import symmatch as sm
from symmatch.models.base import solver_of
from symmatch.solve.bits import mask_of, members
from symmatch.solve.servers import forecast
from symmatch.solve.servers import parts as server_parts
from symmatch.solve.servers.parts import Quotient, ServerParts


def quotient_of(skills):
    masks = [mask_of(k - 1 for k in servers) for servers in skills.values()]
    return Quotient(masks, [0] * len(masks), [0] * max(masks).bit_length())


def masks_of(part):
    return [mask for mask, _ in part.shape.kinds]


def random_pool(seed):
    rng = random.Random(seed)
    size = rng.randint(2, 6)
    masks = sorted({rng.randrange(1, 2**size) for _ in range(rng.randint(1, 2**size))})
    return masks, [rng.random() < 0.1 for _ in masks], [rng.random() < 0.1 for _ in range(size)]


def test_servers_share_a_group_exactly_if_they_can_trade_places():
    for seed in range(400):
        masks, colors, servers = random_pool(seed)
        group_of = Quotient(masks, colors, servers).group_of
        for j, k in combinations(range(len(servers)), 2):
            swapped = [mask_of({j: k, k: j}.get(i, i) for i in members(mask)) for mask in masks]
            is_symmetry = set(zip(swapped, colors)) == set(zip(masks, colors))
            assert (group_of[j] == group_of[k]) == (is_symmetry and servers[j] == servers[k])


@pytest.mark.parametrize(
    "more", [{}, {0: range(1, 501)}, {-k: [k] for k in range(1, 501)}], ids=["ring", "all", "each"]
)
def test_each_server_of_a_ring_is_compared_with_few_others(more, monkeypatch):
    trials, can_trade = [], server_parts._Exchanges._can_trade
    monkeypatch.setattr(
        server_parts._Exchanges, "_can_trade", lambda *pair: trials.append(1) or can_trade(*pair)
    )
    assert len(quotient_of(sm.skills.ring(500) | more).groups) == 500
    assert len(trials) < 5 * 500


def test_the_bound_on_the_steps_never_passes_their_count():
    pools = [Quotient(*random_pool(seed)) for seed in range(100)]
    for quotient in [*pools, quotient_of(sm.skills.line(40)), quotient_of(sm.skills.ring(30, 4))]:
        parts = ServerParts(quotient, 1)
        bound = max(forecast.least_steps(masks_of(part)) for part in parts.whole)
        assert 0 < bound <= parts.meter.spent
        for groups, _, _, widest in quotient.components:
            assert forecast.least_steps_by_size(groups, widest) <= parts.meter.spent


@pytest.mark.parametrize("skills", [sm.skills.ring(400), sm.skills.line(400)], ids=["ring", "line"])
def test_a_long_pool_is_refused_before_any_server_is_removed(skills, monkeypatch):
    monkeypatch.delattr(ServerParts, "_without")
    with pytest.raises(sm.BudgetError, match="The recursion"):
        sm.ServerPool(skills, 1, 2).mean_number(1)
    with pytest.raises(sm.BudgetError, match="Removing the servers"):
        sm.BipartiteModel(skills, "degree", "degree").empty_probability()


def scattered_pool(servers, classes):
    rng = random.Random(1)
    return {i: {i % servers, *rng.sample(range(servers), 2)} for i in range(classes)}


def test_the_estimates_of_a_search_are_near_its_count():
    def searched(skills):
        masks = [mask_of(servers) for servers in skills.values()]
        parts = ServerParts(Quotient(masks, range(99), range(max(masks).bit_length())), 1)
        return masks_of(parts.whole[0]), parts.meter.spent

    masks, spent = searched(scattered_pool(11, 30))
    layers = forecast.sampled_layers(masks, 11, 1e9)
    assert 0.7 * spent < sum(layer.steps for layer in layers) < 1.2 * spent
    masks, spent = searched(sm.skills.line(30))
    assert 0.4 * spent < forecast.steps_of_chains(masks, 1e9) < spent


def test_a_search_that_cannot_fit_is_refused_near_its_start():
    masks = [mask_of(servers) for servers in scattered_pool(18, 50).values()]
    parts = ServerParts(Quotient(masks, range(50), [0] * 18), 1)
    with pytest.raises(sm.BudgetError, match="Removing the servers"):
        parts.grow(float("inf"))
    assert parts.meter.spent < server_parts.REMOVALS.most(1) / 50


def test_servers_that_are_all_alike_leave_one_part_of_each_size():
    """Z is then the product of 1 / (1 - load) over the sizes. The labels are shuffled."""
    n, labels = 70, random.Random(0).sample(range(1000), 70)
    pool = sm.ServerPool(dict(enumerate(combinations(labels, 2))), Rational(1, n - 1), 1)
    loads = [Rational(k - 1, 2 * (n - 1)) for k in range(2, n + 1)]
    assert pool.mean_number() == sum(load / (1 - load) for load in loads)
    assert solver_of(pool).size == n - 1


@pytest.mark.parametrize("seed", range(40))
def test_the_network_of_groups_gives_the_verdict_of_the_whole_network(seed, monkeypatch):
    rng = random.Random(seed)
    pairs = [*combinations(range(4), 2), *combinations(range(3, 7), 3), (0,), (0,), (7,)]
    sizes = {1: rng.randint(0, 2), 2: rng.randint(0, 2), 3: rng.choice([1, 2, sqrt(2)])}
    service = [rng.choice([3, 4])] * 4 + [rng.choice([0, 1, 2, 3])] * 3 + [2]
    arguments = dict(enumerate(pairs)), [sizes[len(pair)] for pair in pairs], service
    expected = sm.is_stable(sm.ServerPool(*arguments))
    monkeypatch.setattr("symmatch.models.pool.FEW_CLASSES", 0)
    violated = sm.stability_verdict(sm.ServerPool(*arguments)).violated
    assert (violated is None) == expected
    assert expected or violated.slack <= 0


@pytest.mark.parametrize(("rates", "work"), [((1, 99), "A table"), ((range(780), 99), "stability")])
def test_each_step_on_a_large_table_is_refused_before_it_starts(rates, work):
    pool = sm.ServerPool(sm.skills.redundancy(40), *rates, budget=0.004)
    with pytest.raises(sm.BudgetError, match=work):
        sm.is_stable(pool) if work == "stability" else sm.metrics(pool)


def test_a_table_that_is_too_large_builds_no_model():
    with pytest.raises(sm.BudgetError, match="Building this model"):
        sm.ServerPool(sm.skills.line(90_000), 1, 2)
    with pytest.raises(sm.BudgetError, match="Give the rates"):
        sm.ServerPool(sm.skills.redundancy(150))
