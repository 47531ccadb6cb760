"""An analysis that chooses the rates says so when it drops those of a model, and only then."""

import warnings

import pytest

import symmatch as sm

PAW = sm.graphs.paw()
ANALYSES = {
    "optimize_rates": lambda source: sm.optimize_rates(source),
    "minimize_max_load": lambda source: sm.minimize_max_load(source),
    "heavy_traffic": lambda source: sm.heavy_traffic(source, {1, 4}),
}


@pytest.mark.parametrize("name", ANALYSES)
@pytest.mark.parametrize("rates", ["degree", {1: "rho", "*": 1}, ["a", "b", "c", "d"]])
def test_dropped_rates_give_one_warning_at_the_users_line(name, rates):
    with pytest.warns(sm.ReadingWarning, match=f"{name} uses only the graph") as notes:
        result = ANALYSES[name](sm.MatchingModel(PAW, rates))
    assert [note.filename for note in notes] == [__file__]
    assert result == ANALYSES[name](PAW)


@pytest.mark.parametrize("name", ANALYSES)
@pytest.mark.parametrize("source", [PAW, sm.MatchingModel(PAW), sm.MatchingModel(PAW, budget=2)])
def test_no_warning_where_nothing_is_dropped(name, source):
    with warnings.catch_warnings():
        warnings.simplefilter("error", sm.ReadingWarning)
        ANALYSES[name](source)


@pytest.mark.parametrize("name", ANALYSES)
@pytest.mark.parametrize("extension", [{"capacity": 2}, {"abandonment": 1}])
def test_an_extension_is_refused_and_not_dropped(name, extension):
    with warnings.catch_warnings(), pytest.raises(sm.NotApplicableError):
        warnings.simplefilter("error", sm.ReadingWarning)
        ANALYSES[name](sm.MatchingModel(PAW, "degree", **extension))


@pytest.mark.parametrize(
    "command",
    ["optimize paw", "optimize paw --objective time", "heavy-traffic paw --saturated 1,4"],
)
def test_the_command_gives_no_note(run, command):
    status, _, errors = run(*command.split())
    assert (status, errors) == (0, "")
