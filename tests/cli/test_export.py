"""The source code that analyze --export prints."""

import re

import pytest

from tests.helpers import paw

MODEL = ("analyze", "paw", "--rates", "2,2,3,rho")


def functions_in(source):
    namespace = {}
    exec(source, namespace)
    return namespace


def test_the_overall_metrics_are_functions_of_the_parameter(run):
    status, source, errors = run(*MODEL, "--export", "python")
    assert (status, errors) == (0, "") and len(re.findall(r"\ndef \w+\(rho\)", source)) == 3
    functions, model = functions_in(source), paw([2, 2, 3, 1])
    for name in ("empty_probability", "mean_unmatched", "mean_matching_time"):
        assert functions[name](1) == pytest.approx(float(getattr(model, name)()))


def test_a_metric_of_one_class_is_named_after_both(run, tmp_path):
    assert run(*MODEL, "--export", "python", "--metric", "L_4", "-o", "l.py") == (0, "", "")
    function = functions_in((tmp_path / "l.py").read_text())["mean_unmatched_4"]
    assert function(1) == pytest.approx(float(paw([2, 2, 3, 1]).mean_unmatched(4)))


def test_the_functions_share_their_helpers(run):
    names = re.findall(r"^def (\w+)", run(*MODEL, "--export", "python")[1], re.MULTILINE)
    assert len(names) == len(set(names)) > 3


def test_source_code_has_no_other_format(run):
    status, source, errors = run(*MODEL, "--export", "python", "--format", "json")
    assert (status, source) == (1, "") and "--format has no use with --export" in errors
