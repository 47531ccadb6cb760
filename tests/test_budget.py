"""The account of work."""

import pytest

from symmatch import BudgetError
from symmatch.budget import Account, Limit

STEPS = Limit("This", 1000, "steps", "Take fewer")


def test_shared_work_is_done_once_and_refused_whenever_doing_it_would_be():
    account, done, calls = Account(), {}, []

    def inner():
        calls.append(1)
        account.spend(STEPS, 600)
        return "result"

    def outer():
        account.spend(STEPS, 1)
        return account.once(done, "inner", inner)

    account.spend(STEPS, 900)
    assert [account.once(done, "outer", outer) for _ in range(2)] == ["result"] * 2
    account.open(0.5)
    with pytest.raises(BudgetError, match="500 steps"):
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


def test_a_loop_that_cannot_finish_is_refused_early():
    account, reached = Account(), []
    with pytest.raises(BudgetError):
        for k in account.paced(range(500), [1] * 500):
            account.spend(STEPS, 3)
            reached.append(k)
    assert len(reached) == 11
