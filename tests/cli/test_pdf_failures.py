"""A report that pdflatex cannot compile gives the cause and a way out, and leaves no file."""

import shutil
import subprocess

import pytest

REPORT = ("report", "cycle:3", "--rates", "1,1,1", "--sections", "model", "-o", "report.pdf")


def refusal(run, tmp_path):
    status, output, errors = run(*REPORT)
    assert (status, output) == (1, "") and not list(tmp_path.iterdir())
    assert "Write the source to a .tex file instead." in errors
    return errors


def test_without_pdflatex(run, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "A PDF needs pdflatex, which is not installed." in refusal(run, tmp_path)


@pytest.mark.parametrize(
    ("printed", "cause"),
    [
        (b"TeX \xff!\n! File `x.sty' not found.\n! Emergency stop.\n", "File `x.sty' not found."),
        (b"Killed\n", "no cause given."),
    ],
)
def test_the_first_error_is_quoted(run, monkeypatch, tmp_path, printed, cause):
    monkeypatch.setattr(shutil, "which", lambda name: name)
    failure = subprocess.CompletedProcess("pdflatex", 1, stdout=printed)
    monkeypatch.setattr(subprocess, "run", lambda *_, **__: failure)
    assert f"pdflatex stopped: {cause} Write" in refusal(run, tmp_path)


def test_a_pdflatex_that_hangs_is_given_up(run, monkeypatch, tmp_path):
    def hang(command, timeout, **_):
        raise subprocess.TimeoutExpired(command, timeout)

    monkeypatch.setattr(shutil, "which", lambda name: name)
    monkeypatch.setattr(subprocess, "run", hang)
    assert "pdflatex took over 120 seconds." in refusal(run, tmp_path)
