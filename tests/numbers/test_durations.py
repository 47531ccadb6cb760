"""A duration or a date is no number, since a model has no unit of time."""

import datetime

import numpy as np
import pandas as pd
import pytest

import symmatch as sm
from tests.helpers import paw, triangle

DOORS = {
    "rate": lambda x: triangle([x, 1, 1]),
    "deadline": sm.patience.deadline,
    "target": lambda x: sm.CallCenter({1: [1]}, 1, 2, 1, target_wait=x),
    "time": lambda x: sm.matching_time_distribution(paw("degree"), 1).survival(x),
}
DURATIONS = [
    np.timedelta64(90_000_000_000, "ns"),
    np.timedelta64(90, "s"),
    datetime.timedelta(seconds=90),
    pd.Timedelta("90s"),
]


@pytest.mark.parametrize("door", DOORS)
def test_durations_and_dates_are_refused(door):
    for duration in DURATIONS:
        with pytest.raises(sm.InputError, match=r"duration / numpy.timedelta64\(1, 'm'\)"):
            DOORS[door](duration)
    for date in (datetime.date(2020, 1, 1), datetime.time(1), np.datetime64("2020-01-01")):
        with pytest.raises(sm.InputError, match="is a date or a time of day"):
            DOORS[door](date)


def test_the_advice_gives_the_right_number():
    minute = np.timedelta64(1, "m")
    assert {str(sm.patience.deadline(x / minute)) for x in DURATIONS} == {"deadline(3/2)"}
