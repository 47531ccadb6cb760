"""An error in a model file names its line, from the error's facts and not from its words."""

import pytest

import symmatch as sm

GRAPH = 'format_version = 1\nclasses = ["capacity a", "b", "c"]\n'
GRAPH += 'edges = [["capacity a", "b"], ["b", "c"], ["c", "c"]]\n'
POOL = 'format_version = 2\nkind = "pool"\nedges = [[1, 1], [2, 2]]\n'


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (GRAPH + "precision = 9\nrates = [-1, 1, 1]", "line 5: The rate of class capacity a"),
        (GRAPH + "rates = [1, 1, 1]\nprecision = 0", "line 5: The precision"),
        (GRAPH + '[rates]\n"*" = 1\nb = "2 +"', "line 6: Cannot read '2 \\+'"),
        (GRAPH + '[rates]\n"*" = 1\nd = 2', "line 6: Unknown class 'd'"),
        (GRAPH + "directed = 1", "line 4: .*true or false"),
        (POOL + "rates = [1, 1]\nserver_rates = [1, -1]", "line 5: The service rate of server 2"),
    ],
)
def test_the_line_of_an_error(saved, content, message):
    with pytest.raises(sm.InputError, match=message):
        sm.read_model(saved(content, "m.toml"))


def test_an_error_is_at_its_key_and_not_at_a_comment(tmp_path):
    path = tmp_path / "model.toml"
    path.write_text("format_version = 1\n# capacity below\nedges = [[1, 2]]\ncapacity = -1\n")
    with pytest.raises(sm.InputError, match="line 4"):
        sm.read_model(path)
