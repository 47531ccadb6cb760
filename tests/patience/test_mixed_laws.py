"""A law from SciPy beside symbols, and a patient class beside impatient ones."""

import pytest
from scipy import stats

import symmatch as sm
from tests.helpers import paw


def test_a_law_from_scipy_stays_when_the_rates_get_values():
    model = paw([2, 2, 3, "x"], patience=stats.gamma(2)).subs({"x": 1})
    direct = paw([2, 2, 3, 1], patience=stats.gamma(2))
    assert float(model.mean_unmatched()) == pytest.approx(float(direct.mean_unmatched()))


def test_the_density_of_a_patient_class_is_the_slope_of_its_tail():
    law = sm.matching_time_distribution(paw([2, 2, 3, 1], patience={1: "deadline(2)"}), 4)
    slope = (law.survival("0.999") - law.survival("1.001")) / 0.002
    assert float(law.density(1)) == pytest.approx(float(slope), rel=1e-3)
