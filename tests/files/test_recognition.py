"""What a file is taken for, and on what evidence."""

import pytest

import symmatch as sm
from symmatch.files.recognition import TABLE, recognise
from symmatch.tables.sheet import Options

PAJEK = "*Vertices 2\n*Edges\n1 2\n"


@pytest.mark.parametrize(
    ("name", "content", "layout", "kind", "by_first_lines"),
    [
        ("g.txt", PAJEK, None, "Pajek", True),
        ("g.txt", PAJEK, "edges", TABLE, False),
        ("g.tgf", "1 2\n", None, "TGF", False),
        ("g.txt", "1 2\n", None, TABLE, False),
    ],
)
def test_the_evidence_for_a_format(saved, name, content, layout, kind, by_first_lines):
    file = recognise(saved(content, name), Options(layout=layout))
    assert (file.kind, file.by_first_lines) == (kind, by_first_lines)


def test_rates_are_refused_for_their_first_lines_but_not_for_their_ending(saved):
    assert sm.read_rates(saved("1 3\n2 4\n", "rates.tgf"), [1, 2]) == {1: 3, 2: 4}
    with pytest.raises(sm.InputError, match="this is Pajek, but rates come in a table"):
        sm.read_rates(saved(PAJEK, "rates.txt"), [1, 2])
