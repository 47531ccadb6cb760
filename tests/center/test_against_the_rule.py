"""The centre against its own Markov chain, and against a simulation of its rule."""

import numpy as np
import pytest
from scipy import stats

import symmatch as sm
from benchmarks.event_loop import simulate
from tests.center.chain import Chain
from tests.helpers import by_effort

#: The agents of each type, the rates of the types, the speeds, the rates of abandoning, the room.
SMALL = {
    "twins at two speeds": ({"a": "pqr", "b": "r"}, [0.21, 0.03], [1.3, 0.7, 1.1], {}, 8),
    "a ring": ({"a": "pq", "b": "qr", "c": "rp"}, [0.02, 0.03, 0.01], [1, 2, 1.5], {}, 6),
    "two departments": ({"a": "pq", "b": "r"}, [0.05, 0.04], [1, 0.6, 1.4], {}, 8),
    "overloaded": ({"a": "pq", "b": "qrs"}, [2, 3], [0.5, 1, 0.4, 0.9], {"a": 9, "b": 12}, 9),
    "one type abandons": ({"a": "p", "b": "pq"}, [0.03, 1.5], [1.5, 0.4], {"b": 7}, 9),
}


@pytest.mark.parametrize("name", SMALL)
def test_against_the_markov_chain(name):
    skills, rates, speeds, gammas, room = SMALL[name]
    rates, speeds = dict(zip(skills, rates)), dict(zip("pqrs", speeds))
    chain = Chain(skills, rates, speeds, gammas, room)
    patience = {i: sm.patience.exponential(gamma) for i, gamma in gammas.items()}
    center = sm.CallCenter({i: list(k) for i, k in skills.items()}, rates, speeds, 1, patience)
    matches = chain.matching_rates()

    def agrees(value, truth):
        return float(value) == pytest.approx(truth, rel=3e-6)

    for model in (center, center.numeric()):
        assert agrees(model.empty_probability(), chain.mean(lambda calls, idle: not calls))
        for i, agents in skills.items():
            waits = chain.mean(lambda calls, idle, agents=agents: not set(idle) & set(agents))
            queue = chain.mean(lambda calls, idle, i=i: calls.count(i))
            assert agrees(model.waiting_probability(i), waits)
            assert agrees(model.mean_queue_length(i), queue)
            assert agrees(model.abandonment_probability(i), gammas.get(i, 0) * queue / rates[i])
            assert all(agrees(model.matching_rate(i, k), matches[i, k]) for k in speeds)
        for k in speeds:
            assert agrees(model.occupancy(k), chain.mean(lambda calls, idle, k=k: k not in idle))
    if not gammas:
        state, counts = ("b", "a", "b"), ["a", "b", "b"]
        assert agrees(center.state_probability(state), chain.mean(lambda calls, _: calls == state))
        in_any_order = chain.mean(lambda calls, _: sorted(calls) == counts)
        assert agrees(center.count_probability({"a": 1, "b": 2}), in_any_order)
        assert agrees(center.set_probability(["b"]), chain.mean(lambda c, _: set(c) == {"b"}))
        two = sm.unmatched_distribution(center).pmf(2)
        assert agrees(two, chain.mean(lambda calls, _: len(calls) == 2))


def test_against_a_simulation_with_patience():
    skills = {"a": ["X", "Z"], "b": ["X", "Y", "V"], "c": ["Y", "Z", "V"], "d": ["Z"]}
    rates = {"a": 1.5, "b": 1.5, "c": 1, "d": 0.2}
    speeds, agents = {"X": 0.5, "Y": 0.25, "V": 1, "Z": 0.4}, {"X": 3, "Y": 3, "V": 1, "Z": 3}
    laws = {"a": "erlang(2, 1)", "b": "deadline(1)", "c": stats.weibull_min(0.7, scale=2)}
    draws = {
        "a": lambda rng: rng.gammavariate(2, 1),
        "b": lambda rng: 1,
        "c": lambda rng: rng.weibullvariate(2, 0.7),
    }
    center = sm.CallCenter(skills, rates, speeds, agents, laws).numeric(5)
    calls = by_effort(quick=200_000, full=3_000_000)
    record = simulate(skills, rates, speeds, agents, draws, calls)

    def agrees(value, sampled, scale=1):
        return float(value) == pytest.approx(sampled, abs=scale * 7 / calls**0.5)

    for i in skills:
        answered, waits = np.array(record.answered_waits[i]), np.array(record.waits(i))
        scale = 3 if i == "d" else 1  # Its calls are few, and they wait long.
        assert agrees(center.waiting_probability(i), np.mean(waits > 0))
        assert agrees(center.mean_waiting_time(i), waits.mean(), scale)
        assert agrees(center.abandonment_probability(i), 1 - len(answered) / len(waits))
        assert agrees(center.service_level(0.5, i), np.sum(answered <= 0.5) / len(waits))
        assert agrees(sm.matching_time_distribution(center, i).survival(0.8), np.mean(waits > 0.8))
        of_answered = sm.matching_time_distribution(center, i, matched=True)
        assert agrees(of_answered.mean(), answered.mean(), scale)
        for k in skills[i]:
            assert agrees(center.matching_rate(i, k), record.answered_by[i, k] / record.duration)
    for k, count in agents.items():
        assert agrees(center.occupancy(k), record.busy_time[k] / record.duration / count)
