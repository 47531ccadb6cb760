"""The headings that we know, and the units of time that they may state."""

import re
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple


class Role(Enum):
    """What a heading says that its column, or its row, holds."""

    SOURCE = auto()
    TARGET = auto()
    END = auto()  #: either end of an edge
    SIDE = auto()  #: one of two sides, which may share their labels
    CLASS = auto()
    SERVER = auto()
    NAME = auto()  #: of servers, unless a surer heading names them
    GROUP = auto()  #: of agents, unless another column has the agents themselves
    ID = auto()
    WEIGHT = auto()
    RATE = auto()  #: of either side
    ARRIVAL_RATE = auto()
    SERVICE_RATE = auto()
    HANDLING_TIME = auto()
    AGENTS = auto()  #: how many
    LEVEL = auto()  #: whether a pair is compatible
    STATUS = auto()  #: which may decide who is at work
    TOTAL = auto()
    DETAIL = auto()  #: which has no bearing on the model
    UNKNOWN = auto()


#: docs/files.md has the same table, and a test compares the two.
HEADINGS = {
    Role.SOURCE: "source, from, src, arriving",
    Role.TARGET: "target, to, dst, dest, destination, waiting",
    Role.END: "node, vertex, left, right, first, second, head, tail, start, end, partner, "
    "neighbour, neighbor",
    Role.SIDE: "donor, recipient, organ, patient, rider, driver, buyer, seller, supply, demand",
    Role.CLASS: "class, type, item, skill, queue, language, qualification, customer, job, "
    "call, task",
    Role.SERVER: "agent, server, worker, operator, employee, staff, person, people, adviser, "
    "advisor, rep, technician, user, machine, resource",
    Role.NAME: "name, full name, first name, last name, surname",
    Role.GROUP: "group, team, pool",
    Role.ID: "id, #, no, number, index, key, code",
    Role.WEIGHT: "weight",
    Role.RATE: "rate, speed",
    Role.ARRIVAL_RATE: "arrival rate, call rate",
    Role.SERVICE_RATE: "service rate, handling rate",
    Role.HANDLING_TIME: "handling time, handle time, service time, aht",
    Role.AGENTS: "agents, servers, headcount, seats, size, number of agents, no of agents, "
    "# agents, agent count",
    Role.LEVEL: "level, proficiency, rating, skilled, trained, qualified, compatible, "
    "compatibility, match, allowed",
    Role.STATUS: "active, available, absent, on leave, status, fte",
    Role.TOTAL: "total, subtotal, sum, overall, average",
    Role.DETAIL: "note, comment, remark, description, date, hired, age, tenure, email, phone, "
    "site, location, department, manager, supervisor, shift, role, priority, cost, salary, "
    "wage, pay",
}
_ROLE_OF = {word: role for role, words in HEADINGS.items() for word in words.split(", ")}

SERVER_ROLES = (Role.SERVER, Role.NAME, Role.GROUP)
LABEL_ROLES = (Role.SOURCE, Role.TARGET, Role.END, Role.SIDE, Role.CLASS, *SERVER_ROLES)
PLAIN_RATE_ROLES = (Role.RATE, Role.WEIGHT)
RATE_ROLES = (*PLAIN_RATE_ROLES, Role.ARRIVAL_RATE, Role.SERVICE_RATE)
NUMBER_ROLES = (*RATE_ROLES, Role.HANDLING_TIME, Role.AGENTS)

# Words that leave the role of a heading as it is: "mean service rate", "skill group".
_BEFORE = "is|mean|avg|average|grand|primary|secondary|other|type of|skill|group|team"
_AFTER = "name|id|no|number|code|type|class|group|set|list"

_A_COST = re.compile(
    r"((mean|avg|average|agent|unit|labou?r|annual|(hour|dai|week|month|year)ly) )*"
    r"(costs?|wages?|salary|salaries|pay)( rates?)?( (eur|usd|gbp|[$€£¥]))?"
    r"( ?(/|per|an?) ?(agent|person|head|shift|h|hr|hour|day|week|month|year))*"
)
CURRENCY = "[$€£¥]"

_UNITS = {
    "ms": "milliseconds",
    "s|secs?|seconds?": "seconds",
    "mins?|minutes?": "minutes",
    "h|hrs?|hours?|hourly": "hours",
    "days?|daily": "days",
    "weeks?|weekly": "weeks",
    "months?|monthly": "months",
    "years?|yearly": "years",
}
_UNIT = re.compile(
    r"(?P<per>(?:\b(?:per|an?|each|every)\b|/) ?)?(?P<count>(?:[0-9]+|\bhalf) ?)?"
    rf"(?<![a-z])(?P<name>{'|'.join(_UNITS)})\b(?P<inverse> ?(?:\^ ?\(? ?1|1|⁻¹))?"
    r"(?P<per_call> ?(?:\b(?:per|an?)\b|/) ?(?:call|contact|job|task|ticket|customer))?"
)
_A_TIME = re.compile(
    r"(?<!unit )(?<!of )\btimes?\b|duration|patience|inter ?arrival|interval|headway"
    r"|(?<!per )period|^1 ?/"
)


class Unit(NamedTuple):
    """A unit of time that a heading states."""

    name: str  #: such as "minutes" or "30 minutes"
    is_rate: bool  #: as in "per minute", unlike "minutes" or "minutes per call"


def _spaced(heading: str) -> str:
    """A heading in small letters, with spaces between its words."""
    text = re.sub("(?<=[a-z])(?=[A-Z])", " ", heading).casefold()
    text = re.sub(r"(?<=[a-z])(?<!aht)(?<!time)\(s\)", "s", text)
    return re.sub(r"[\s_.:?-]+", " ", text).strip()


@lru_cache(maxsize=4096)
def words_of(heading: str) -> str:
    """A heading in plain small words, without its unit or whatever else it has in brackets.

    >>> words_of("AgentID"), words_of("Service_rate (1/min):"), words_of("Skill(s)")
    ('agent id', 'service rate', 'skills')
    """
    return " ".join(re.sub(r"\(.*\)|\[.*\]", "", _spaced(heading)).split())


def unit_of(heading: str) -> Unit | None:
    """The unit of time in a heading, if it states one.

    >>> unit_of("AHT (s)"), unit_of("calls per 30 min")
    (Unit(name='seconds', is_rate=False), Unit(name='30 minutes', is_rate=True))
    """
    found = _UNIT.search(_spaced(heading))
    if not found:
        return None
    name = next(name for pattern, name in _UNITS.items() if re.fullmatch(pattern, found["name"]))
    count = (found["count"] or "1").strip()
    is_rate = bool(found["per"] or found["inverse"]) or found["name"].endswith("ly")
    return Unit(name if count == "1" else f"{count} {name}", is_rate)


def is_a_unit(cell: str) -> bool:
    """Whether a cell is one such as "min", "calls/h" or "per day"."""
    found = _UNIT.search(_spaced(cell))
    return bool(found and found.end() == len(_spaced(cell)) and (found["per"] or not found.start()))


def speaks_of_a_time(heading: str) -> bool:
    """Whether a heading is one such as "duration" or "speed (min)", so that it may be no rate."""
    unit = unit_of(heading)
    if unit is not None:
        return not unit.is_rate
    return _A_TIME.search(_spaced(heading)) is not None


def names_a_cost(heading: str) -> bool:
    """Whether a heading gives the cost of one agent. Its role is that of a detail.

    >>> names_a_cost("Hourly wage"), names_a_cost("rate ($/h)"), names_a_cost("total cost")
    (True, True, False)
    """
    words = words_of(heading[:100])
    if re.search(r"\b(call|contact|total)", _spaced(heading)):
        return False
    is_a_rate_of_pay = words in ("rate", "hourly rate") and re.search(CURRENCY, heading)
    return bool(is_a_rate_of_pay or _A_COST.fullmatch(words))


def _role_of_words(words: str) -> Role:
    for form in (words, words.removesuffix("s"), words.removesuffix("es")):
        if form in _ROLE_OF:
            return _ROLE_OF[form]
    for pattern in (f"(.+) (?:{_AFTER})s?", f"(?:{_BEFORE}) (.+)"):
        shorter = re.fullmatch(pattern, words)
        if shorter and _role_of_words(shorter[1]) is not Role.UNKNOWN:
            return _role_of_words(shorter[1])
    return Role.UNKNOWN


@lru_cache(maxsize=4096)
def role_of(heading: str) -> Role:
    """The role of a heading. In one such as "agent / skill", the first part counts.

    >>> role_of("agent_id").name, role_of("Skill level").name, role_of("agent 7").name
    ('SERVER', 'LEVEL', 'UNKNOWN')
    """
    heading = heading[:100]
    words = words_of(heading)
    unit = _UNIT.search(_spaced(heading))
    names_a_handling_time = any(
        re.search(rf"\b{name}s?\b", words) for name in HEADINGS[Role.HANDLING_TIME].split(", ")
    )
    if names_a_handling_time or (unit and unit["per_call"]):
        is_no_mean = re.search(r"\b(total|sum|max|maximum|minimum)\b", words)
        return Role.UNKNOWN if is_no_mean else Role.HANDLING_TIME
    if re.fullmatch("unnamed [0-9]+", words):  # What pandas calls a column with no heading.
        return Role.ID
    if names_a_cost(heading):
        return Role.DETAIL
    role = _role_of_words(re.split(r" ?(?:[/\\]|\bper\b)", words)[0])
    if role in RATE_ROLES and re.search("[$€£¥%]", heading):  # A rate of pay, or of success.
        return Role.DETAIL
    return Role.UNKNOWN if unit and unit["per"] and role in LABEL_ROLES else role


def series_of(heading: str) -> str:
    """What a heading has in common with the others of its series.

    >>> series_of("Skill 2"), series_of("Primary skill"), series_of("node_b")
    ('skill', 'skill', 'node')
    """
    return re.sub(r"^(primary|secondary|other) |s?( ?[0-9]+| [a-z])?$", "", words_of(heading))


def role_in_series(heading: str) -> Role:
    """As `role_of`, where "skill 2" counts as "skill". Such a cell may also be a label."""
    role = role_of(heading)
    if role is Role.UNKNOWN:
        return _role_of_words(re.sub("( ?[0-9]+| [a-z])$", "", words_of(heading)))
    return role


def is_plural(heading: str) -> bool:
    """Whether a heading promises several labels in a cell."""
    return re.fullmatch(r".*([^s]s|sses|set|list)|people|staff", words_of(heading)) is not None


def other_side(heading: str) -> str | None:
    """The usual partner of a side, as "recipient" is for "donor". The table lists them in pairs."""
    sides = HEADINGS[Role.SIDE].split(", ")
    partners = dict(zip(sides[0::2], sides[1::2])) | dict(zip(sides[1::2], sides[0::2]))
    return partners.get(words_of(heading).removesuffix("s"))
