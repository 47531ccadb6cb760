"""A handling time is no rate, and no advice may lead a planner to give it as one."""

import pytest

import symmatch as sm


def roster(tmp_path, heading):
    path = tmp_path / "roster.csv"
    path.write_text(f"agent,billing,tech,{heading}\nA,x,,4\nB,x,x,3.5\nC,,x,5\n")
    return path


@pytest.mark.parametrize("heading", ["minutes a call", "AHT (s)", "Handling time", "sec per call"])
def test_the_note_says_how_to_use_the_times(tmp_path, heading):
    with pytest.warns(sm.ReadingWarning) as notes:
        center = sm.read_model(roster(tmp_path, heading), kind="center")
    assert center.classes == ("billing", "tech")
    assert any("write 1/4" in str(note.message) for note in notes)
    assert {note.filename for note in notes} == {__file__}


def test_the_question_about_an_unknown_column_warns_against_times(tmp_path):
    with pytest.raises(sm.InputError, match="head it 'rate'. A rate is one over a time"):
        sm.read_model(roster(tmp_path, "duration"), kind="center")
