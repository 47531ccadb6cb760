"""Large pools are sized up with little work."""

import random
from itertools import combinations

import pytest

import symmatch as sm
from symmatch.solve.bits import mask_of, members
from symmatch.solve.servers import parts as server_parts
from symmatch.solve.servers.parts import Quotient, ServerParts


def quotient_of(skills):
    masks = [mask_of(k - 1 for k in servers) for servers in skills.values()]
    return Quotient(masks, [0] * len(masks), [0] * max(masks).bit_length())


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
        bound = max(server_parts._least_steps(part.shape) for part in parts.whole)
        assert 0 < bound <= parts.meter.spent


@pytest.mark.parametrize("skills", [sm.skills.ring(400), sm.skills.line(400)], ids=["ring", "line"])
def test_a_long_pool_is_refused_before_any_server_is_removed(skills, monkeypatch):
    monkeypatch.delattr(ServerParts, "_without")
    with pytest.raises(sm.BudgetError, match="The recursion"):
        sm.ServerPool(skills, 1, 2).mean_number(1)
    with pytest.raises(sm.BudgetError, match="Removing the servers"):
        sm.BipartiteModel(skills, "degree", "degree").empty_probability()
