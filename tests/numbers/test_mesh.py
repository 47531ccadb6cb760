"""Integrals on a mesh, against their closed forms."""

import numpy as np
import pytest

from symmatch.numbers.logs import LOG_ZERO, is_zero, log_sums_by
from symmatch.numbers.mesh import Mesh

MESH = Mesh(np.append(0, np.geomspace(1e-7, 1e3, 40)), 16)


@pytest.mark.parametrize("decay", [0.001, 1, 70, 1e6])
def test_a_decaying_sum_of_a_constant(decay):
    ones = np.zeros((1, len(MESH.ages)))
    found = MESH.so_far(ones, np.array([decay]), np.array([LOG_ZERO]))[0]
    assert np.abs(found - np.log(-np.expm1(-decay * MESH.ages) / decay)).max() < 1e-12


def test_a_function_that_grows_past_the_range_of_floats():
    logs = 50 * MESH.ages  # Its integral from 0, plus 1/50, is itself over 50.
    found = MESH.so_far(logs[None], np.zeros(1), np.log([1 / 50]))[0]
    assert np.abs(found - (logs - np.log(50))).max() < 1e-10


def test_a_tail_keeps_its_digits_and_is_known_between_the_points():
    density = np.log(MESH.ages + 1) - 3 * MESH.ages
    (tail,), (total,) = MESH.beyond(density[None], np.zeros(1))
    assert total == pytest.approx(np.log(4 / 9), abs=1e-14)
    assert MESH.at(tail, 250.0) == pytest.approx(np.log(250 / 3 + 4 / 9) - 750, abs=1e-10)


def test_sums_by_target():
    sums = log_sums_by(np.array([2, 0, 2]), np.array([-5000.0, 1.0, -5000.0]), 3)
    assert sums[0] == 1 and is_zero(sums[1]) and sums[2] == pytest.approx(-5000 + np.log(2))
