"""The account of work."""

import random
import re

import pytest

from symmatch import BudgetError
from symmatch.budget import ALLOWANCE, Account, Meter, Task

STEPS = Task("This", ALLOWANCE / 1000, "Take fewer")
DEAR_STEPS = Task("That", ALLOWANCE / 100, "Take fewer")


def test_tasks_share_one_allowance():
    account = Account()
    account.spend(STEPS, 600)
    account.spend(DEAR_STEPS, 39)
    with pytest.raises(BudgetError, match="That needs more work"):
        account.spend(DEAR_STEPS, 2)


def test_shared_work_is_done_once_and_charged_once_to_each_computation():
    account, done, calls = Account(), {}, []

    def inner():
        calls.append(1)
        account.spend(STEPS, 600)
        return "result"

    def outer():
        account.spend(STEPS, 1)
        return account.once(done, "inner", inner)

    assert [account.once(done, "outer", outer) for _ in range(2)] == ["result"] * 2
    assert account.once(done, "inner", inner) == "result"
    account.open()
    account.spend(STEPS, 500)
    with pytest.raises(BudgetError):
        account.once(done, "outer", outer)
    assert len(calls) == 1


def test_work_that_was_refused_is_tried_again_only_with_more_allowance():
    account, done, calls = Account(), {}, []

    def work():
        calls.append(1)
        account.spend(STEPS, 600)

    for _ in range(2):
        account.open(0.5)
        with pytest.raises(BudgetError):
            account.once(done, "work", work)
    account.open()
    account.once(done, "work", work)
    assert len(calls) == 2


def test_a_way_that_was_refused_is_not_charged_to_the_next():
    account, done = Account(), {}
    with pytest.raises(BudgetError):
        account.once(done, "first", lambda: account.spend(STEPS, 1001))
    assert account.once(done, "second", lambda: account.spend(STEPS, 999) or "fits") == "fits"


@pytest.mark.parametrize("seed", range(20))
def test_a_computation_fits_exactly_if_all_that_it_needs_does_whatever_came_before(seed):
    rng = random.Random(seed)
    costs = [rng.choice([0, 7, 130, 270, 410]) for _ in range(12)]
    uses = [rng.sample(range(k), min(k, rng.randint(0, 2))) for k in range(12)]
    account, done = Account(), {}

    def work(k):
        def compute():
            account.spend(STEPS, costs[k] / 2)
            for other in uses[k]:
                work(other)
            account.foresee(STEPS, costs[k])

        account.once(done, k, compute)

    def needed(k):
        return {k}.union(*map(needed, uses[k]))

    for k in rng.choices(range(12), k=40):
        account.open()
        if sum(costs[other] for other in needed(k)) <= 1000:
            work(k)
        else:
            with pytest.raises(BudgetError):
                work(k)


def test_sizes_do_not_add_up_but_each_must_fit():
    account, done = Account(), {}
    for key in "ab":
        account.once(done, key, lambda: account.require_room(STEPS, 900))
    account.open(0.5)
    with pytest.raises(BudgetError):
        account.once(done, "a", lambda: None)


def test_a_loop_that_cannot_finish_is_refused_early():
    account, reached = Account(), []
    with pytest.raises(BudgetError):
        for k in account.paced(range(500), [1] * 500):
            account.spend(STEPS, 3)
            reached.append(k)
    assert len(reached) < 10


@pytest.mark.parametrize("amount", [1001, 2600, 41_000, 700_000])
def test_the_budget_that_is_advised_does(amount):
    with pytest.raises(BudgetError, match="needs about") as refusal:
        STEPS.check(amount, 1)
    advised = float(re.search(r"budget=([0-9.]+)", str(refusal.value))[1])
    Meter(STEPS, advised).spend(amount)
    assert advised < 3 * amount / 1000


def test_no_budget_is_advised_for_hopeless_work():
    with pytest.raises(BudgetError, match="far more work") as refusal:
        STEPS.check(10**400, 1)
    assert "budget=" not in str(refusal.value)


def _rising_loop(account, total, reached):
    """A loop whose cost grows like the cube of its length."""
    for k in account.paced(range(100), [1] * 100):
        account.spend(STEPS, total * ((k + 1) ** 3 - k**3) / 100**3)
        reached.append(k)


def test_a_loop_whose_pace_rises_is_refused_early_unless_it_fits():
    _rising_loop(Account(), 990, [])
    reached = []
    with pytest.raises(BudgetError):
        _rising_loop(Account(), 2000, reached)
    assert len(reached) < 30


@pytest.mark.parametrize("is_known", [False, True])
def test_a_first_pass_leaves_room_for_later_ones_whatever_came_before(is_known):
    account, done = Account(), {}

    def forward():
        account.spend(STEPS, 400)
        return "weights"

    if is_known:
        account.once(done, "forward", forward)
    with pytest.raises(BudgetError):
        account.first_of(3, done, "forward", forward)
    account.open()
    assert account.first_of(2, done, "forward", forward) == "weights"
    account.spend(STEPS, 590)


@pytest.mark.parametrize("is_known", [False, True])
def test_a_first_pass_may_make_things_of_any_size_that_fits(is_known):
    account, done = Account(), {}

    def forward():
        account.require_room(STEPS, 900)
        return "weights"

    if is_known:
        account.once(done, "forward", forward)
        account.open()
    assert account.first_of(3, done, "forward", forward) == "weights"
