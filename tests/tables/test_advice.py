"""An error advises what its user can do: options for a file, and Python for a DataFrame."""

import pandas as pd
import pytest

import symmatch as sm

pytestmark = pytest.mark.filterwarnings("ignore::symmatch.ReadingWarning")

IN_PYTHON = "In Python, pass frame.to_numpy() for a matrix, or frame.values.tolist() for edges."


def refusal(read, source):
    with pytest.raises(sm.InputError) as caught:
        read(source)
    assert type(caught.value) is sm.InputError
    return str(caught.value)


@pytest.mark.parametrize(
    ("frame", "file_ending", "frame_ending"),
    [
        pytest.param(
            pd.DataFrame([[0, 1], [0, 0]], index=["a", "b"], columns=["a", "b"]),
            "give --directed. (It is read as a matrix because its rows and columns have the same "
            "labels.)",
            "pass a networkx DiGraph. (It is read as a matrix because its rows and columns have "
            "the same labels.)",
            id="asymmetric matrix",
        ),
        pytest.param(
            pd.DataFrame([[1, 2, 1], [1, 3, 1], [2, 3, 2]]),
            "give --directed. If each row is an edge, give --layout edges. (It is read as a matrix "
            "because its rows and columns have the same labels.)",
            f"pass a networkx DiGraph. {IN_PYTHON}",
            id="three weighted edges",
        ),
        pytest.param(
            pd.DataFrame({"from": ["a", "b"], "to": ["b", "a"], "weight": [1, 0]}),
            "For one-way matching, give --directed.",
            "For one-way matching, pass a networkx DiGraph.",
            id="edge and no edge",
        ),
        pytest.param(
            pd.DataFrame([["a", "b", "old"], ["a", "c", "new"]]),
            "3 cells. If the others are remarks, give --third-column ignore.",
            f"3 cells. {IN_PYTHON}",
            id="remarks",
        ),
        pytest.param(
            pd.DataFrame([["a", "b", "c"], ["b", "c", None]]),
            "3 cells. If each row is a class with its neighbours, give --layout adjacency.",
            f"3 cells. {IN_PYTHON}",
            id="neighbours",
        ),
    ],
)
def test_advice_suits_the_source(tmp_path, frame, file_ending, frame_ending):
    frame.to_csv(tmp_path / "graph.csv")
    assert refusal(sm.read_graph, tmp_path / "graph.csv").endswith(file_ending)
    assert refusal(sm.MatchingModel, frame).endswith(frame_ending)


def test_a_label_that_reads_like_advice_is_quoted_as_it_is():
    labels = ["a", "give --directed"]
    frame = pd.DataFrame([[0, 1], [0, 0]], index=labels, columns=labels)
    assert "row a, column give --directed holds 1" in refusal(sm.MatchingModel, frame)
