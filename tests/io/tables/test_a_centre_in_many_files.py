"""The centre of the manual, whose service level is 0.63373, in the files that planners keep."""

import json
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import symmatch as sm

pytestmark = pytest.mark.filterwarnings("ignore::symmatch.ReadingWarning")

SKILLS = {"sales": ["sellers", "both"], "support": ["helpers", "both"]}
CALLS = {"sales": 4, "support": "5/2"}
SPEEDS = {"sellers": "1/3", "helpers": "1/4", "both": "1/5"}
AGENTS = {"sellers": 12, "helpers": 10, "both": 5}
CENTRE = sm.CallCenter(SKILLS, CALLS, SPEEDS, AGENTS, target_wait="1/3")
TYPED = {"--rates": "sales=4,support=5/2", "--server-rates": "sellers=1/3,helpers=1/4,both=1/5"}
ROWS = ["group,agents,sales,support", "sellers,12,x,", "helpers,10,,x", "both,5,x,x"]
ROSTER = "\n".join(ROWS)


def roster_with(heading, *cells):
    return "\n".join(f"{row},{cell}" for row, cell in zip(ROWS, [heading, *cells]))


@pytest.fixture
def read(run):
    """The model that the command reads, or its error. A text of several lines becomes a file."""

    def call(roster=ROSTER, **options):
        given = TYPED | {f"--{name.replace('_', '-')}": text for name, text in options.items()}
        arguments = []
        for option, text in [("roster", roster), *given.items()]:
            if text is not None and "\n" in text:
                Path(f"{option.strip('-')}.csv").write_text(text, encoding="utf-8")
                text = f"{option.strip('-')}.csv"
            arguments += [] if text is None else [option, text]
        command = ["save", *arguments[1:], "--kind", "center", "--target-wait", "1/3"]
        status, _, errors = run(*command, "-o", "saved.toml")
        return " ".join(errors.split()) if status else sm.read_model("saved.toml")

    return call


def test_the_service_level_from_a_roster_with_handling_times(run):
    Path("roster.csv").write_text(roster_with("AHT", 3, 4, 5))
    options = ["--kind", "center", "--target-wait", "1/3", "--rates", TYPED["--rates"]]
    _, output, notes = run("analyze", "roster.csv", *options, "--format", "json")
    assert float(sm.parse(json.loads(output)["service_level"])) == pytest.approx(0.63373, abs=5e-6)
    assert "read the column 'AHT' as mean times" in notes


@pytest.mark.parametrize(
    "options",
    [
        {"server_rates": "group,handling time (min)\nsellers,3\nhelpers,4\nboth,5"},
        {"server_rates": "Handling times\nsellers,3\nhelpers,4\nboth,5"},
        {"server_rates": "group,sellers,helpers,both\nAHT,3,4,5"},
        {"server_rates": "group,calls per minute\nsellers,1/3\nhelpers,0.25\nboth,0.2"},
        {"server_rates": roster_with("AHT", 3, 4, 5), "agents": ROSTER},
        {"roster": roster_with("speed (min per call)", 3, 4, 5), "server_rates": None},
        {"roster": roster_with("Avg. handle time [min]", 3, 4, 5), "server_rates": None},
        {"roster": roster_with("AHT", 30, 40, "")},
        {"roster": roster_with("Hourly cost", 20, 18, 22)},
        {"roster": roster_with("type", "temp", "staff", "staff")},
        {"roster": roster_with("calls per hour", 20, 15, 12)},
        {"roster": roster_with("rate (%)", 93, 90, 88)},
        {"roster": roster_with("efficiency", 1, 0.8, 1)},
        {"roster": ROSTER.replace(ROWS[0], ROWS[0].upper())},
        {"roster": ROSTER.replace("group", "Gruppe").replace("both", "Both")},
        {"roster": f"{ROSTER}\narrival rate,,4,2.5\nTotal,27,2,2", "rates": None},
        {"roster": ROSTER.replace("5,x", "8,x"), "agents": "both=5"},
        {"roster": ROSTER.replace("5,x", "8,x"), "agents": "group,agents\nboth,5"},
        {"rates": "queue,arrival rate\nsales,4\nsupport,2.5\nTotal,6.5"},
        {"rates": "arrival rate,queue\n4,sales\n2.5,support"},
        {"rates": "4,sales\n2.5,support"},
        {"rates": "queue,owner,arrival rate\nsales,north,4\nsupport,south,2.5"},
        {"rates": "queue,arrival rate\n,per minute\nsales,4\nsupport,2.5"},
        {"rates": "Warteschlange;Anrufe\nsales;4\nsupport;2,5"},
        {"server_rates": "group,speed\nsellers,1/3\nhelpers,1/4\nboth,1/5", "agents": "BOTH=5"},
        {"rates": "sales,support,Total\n4,2.5,6.5"},
        {"rates": "4,5/2"},
    ],
    ids=lambda options: str(options)[:50],
)
def test_each_is_read(read, options):
    assert read(**options) == CENTRE


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (
            {
                "roster": roster_with("service rate (per hour)", 20, 15, 12)
                + "\narrival rate (per min),,4,2.5,",
                "server_rates": None,
            },
            "is in hours, but 'arrival rate (per min)' in roster.csv is in minutes",
        ),
        (
            {
                "roster": roster_with("AHT (s)", 180, 240, 300),
                "rates": "queue,calls\n,per hour\nsales,240\nsupport,150",
                "server_rates": None,
            },
            "is in seconds, but 'calls (per hour)' in rates.csv is in hours",
        ),
        (
            {"roster": "group,agents,sales AHT,support AHT\nsellers,12,180,\nboth,5,260,340"},
            "a speed goes with the agent, and not with the type",
        ),
        (
            {"roster": "group,agents,AHT,\n,,sales,support\nsellers,12,180,\nboth,5,260,340"},
            "a speed goes with the agent, and not with the type",
        ),
        (
            {
                "roster": "agent,sales,support,efficiency\nP1,100%,0%,1.00\nP2,70%,30%,0.80\n"
                "P3,0%,100%,1.00",
                "rates": "1/2",
            },
            "--columns 'agent,sales,support'",
        ),
        (
            {"rates": "time,queue,arrival rate\n10:00,sales,4\n10:00,support,2.5\n10:30,sales,3"},
            "line 4: type sales has several values",
        ),
        ({"rates": "queue,Mon,Tue\nsales,4,3\nsupport,2.5,2"}, "may each hold the arrival rate"),
        ({"rates": "queue,AHT\nsales,4\nsupport,2.5"}, "something else than the arrival rate"),
        ({"rates": "queue,time between calls\nsales,4\nsupport,2"}, "hold rates, or times?"),
        ({"rates": "sales=4"}, "the column 'support' looks like a skill, but has no arrival rate"),
        ({"server_rates": "group,minutes\nsellers,3\nhelpers,4\nboth,5"}, "rates, or times?"),
        ({"server_rates": "group,AHT\nsellers,0:03:00\nhelpers,4\nboth,5"}, "a plain number"),
        ({"server_rates": "group,AHT\nsellers,0\nhelpers,4\nboth,5"}, "takes some time"),
        ({"roster": roster_with("rate (min)", 3, 4, 5), "server_rates": None}, "rates, or times?"),
        ({"roster": ROSTER.replace("agents", "Anzahl")}, "does the column 'Anzahl' count agents?"),
        ({"roster": ROSTER.replace("12,x,", "12,x,#N/A")}, "holds '#N/A'"),
        ({"agents": "12,10,5"}, "the order sellers, helpers, both"),
        ({"server_rates": "1/3,1/4,1/5"}, "the order sellers, helpers, both"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_each_is_refused(read, options, cause):
    assert cause in read(**options)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, text in sheets.items():
        sheet = book.create_sheet(title)
        for line in text.split("\n"):
            sheet.append([cell or None for cell in line.split(",")])
    return book


def test_a_hidden_row_or_column_is_refused(read):
    book = workbook(now=f"{ROSTER}\nformer,6,x,x")
    book["now"].row_dimensions[5].hidden = True
    book.save("rows.xlsx")
    assert "row 5, 'former 6 x x', is hidden" in read("rows.xlsx")
    book = workbook(now=ROSTER)
    book["now"].column_dimensions["D"].hidden = True
    book.save("columns.xlsx")
    assert "column D is hidden" in read("columns.xlsx")


def test_a_hidden_sheet_is_passed_over_and_a_visible_twin_is_asked_about(read):
    book = workbook(cover="Our roster", old=ROSTER.replace("5,x", "9,x"), now=ROSTER)
    book.save("visible.xlsx")
    assert "Choose one with --sheet" in read("visible.xlsx")
    assert read("visible.xlsx", sheet="now") == CENTRE
    book["old"].sheet_state = "hidden"
    book.active = 2
    book.save("hidden.xlsx")
    assert read("hidden.xlsx") == CENTRE


@pytest.mark.parametrize(("value", "is_read"), [("0", False), ("", False), ("4", True)])
def test_a_formula_counts_only_if_it_was_calculated(read, value, is_read):
    workbook(rates="queue,arrival rate\nsales,=240/60\nsupport,2.5").save("draft.xlsx")
    with zipfile.ZipFile("draft.xlsx") as draft, zipfile.ZipFile("rates.xlsx", "w") as saved:
        for name in draft.namelist():
            text = draft.read(name).decode().replace("<v></v>", "<v />").replace("<v/>", "<v />")
            saved.writestr(name, text.replace("</f><v />", f"</f><v>{value}</v>"))
    result = read(rates="rates.xlsx")
    assert result == CENTRE if is_read else "cell B2 was never calculated" in result


def test_a_model_file_that_was_typed_by_hand(tmp_path):
    text = (
        'format_version = "4"\nkind = "CENTER"\nedges = [["c", "a"]]\nRates = 1\nserver_rates = 2'
    )
    (tmp_path / "centre.toml").write_text(text)
    assert sm.read_model(tmp_path / "centre.toml") == sm.CallCenter({"c": ["a"]}, 1, 2)


# The same checks in Python.


def frame():
    return pd.DataFrame([row.split(",") for row in ROWS[1:]], columns=ROWS[0].split(","))


def test_a_list_is_refused_where_the_groups_have_their_own_order():
    for skills in (SKILLS, frame()):
        with pytest.raises(sm.InputError, match="list of each number of agents follow the order"):
            sm.CallCenter(skills, CALLS, SPEEDS, [12, 10, 5])
    assert sm.CallCenter({"a": ["X", "Z"], "b": ["Y"]}, agents=[1, 2, 3]).agents["Y"] == 2
    with pytest.raises(sm.InputError, match="follow the order b, a"):
        sm.CallCenter({"b": [1], "a": [1]}, [1, 2])


def test_what_the_user_gives_takes_the_place_of_a_frames_counts():
    assert sm.CallCenter(frame()).agents == AGENTS
    assert sm.CallCenter(frame(), agents=1).agents == dict.fromkeys(AGENTS, 1)
    assert sm.CallCenter(frame(), agents={"both": 1}).agents == AGENTS | {"both": 1}
    with pytest.raises(sm.InputError, match="Unknown group 'bot'"):
        sm.CallCenter(frame(), agents={"bot": 1})


def test_times_in_a_frame_or_a_series_are_times():
    times = pd.Series({"sellers": 3, "helpers": 4, "both": 5}, name="handling time")
    for given in (times, times.to_frame(), times.reset_index()):
        assert sm.CallCenter(SKILLS, CALLS, given, AGENTS, target_wait="1/3") == CENTRE


def test_a_frame_of_rates_that_names_a_type_twice_is_refused():
    rates = pd.DataFrame({"queue": ["sales", "support", "sales"], "rate": [4, 2.5, 3]})
    with pytest.raises(sm.InputError, match="type sales has several values"):
        sm.CallCenter(SKILLS, rates)


@pytest.mark.parametrize("mark", [-1, "maybe", "#N/A"])
def test_a_mapping_takes_the_marks_of_a_table(mark):
    with pytest.raises(sm.InputError, match=f"The row of class a holds '{mark}'"):
        sm.CallCenter({"a": {"x": 1, "y": mark}})


def test_the_rates_tell_the_sides_of_a_frame_with_no_headings():
    grid = pd.DataFrame({"sales": [1, 0, 1], "support": [0, 1, 1]}, index=list(AGENTS))
    for table in (grid, grid.T):
        assert sm.CallCenter(table, CALLS, SPEEDS, AGENTS, target_wait="1/3") == CENTRE
        with pytest.raises(sm.InputError, match="the agents, or the types of call"):
            sm.CallCenter(table, 1)
