"""What the heading of a column, or of a row, says that it holds."""

import re
from enum import Enum, auto
from functools import lru_cache


class Role(Enum):
    """What a heading names."""

    SERVER = auto()
    NAME = auto()  #: of people, unless another column has the servers
    GROUP = auto()  #: of agents, unless another column has the servers
    CLASS = auto()
    RATE = auto()  #: of either side
    ARRIVAL_RATE = auto()
    SERVICE_RATE = auto()
    HEADCOUNT = auto()
    LEVEL = auto()  #: how well a server has a skill
    TOTAL = auto()
    STATUS = auto()  #: which may decide who is at work, or how many
    DETAIL = auto()  #: which has no bearing on the skills
    UNKNOWN = auto()


SERVER_ROLES = (Role.SERVER, Role.NAME, Role.GROUP)
SIDE_ROLES = (*SERVER_ROLES, Role.CLASS)
RATE_ROLES = (Role.RATE, Role.ARRIVAL_RATE, Role.SERVICE_RATE)

_SERVER = (
    "(server|agent|worker|operator|employee|staff|machine|advis[eo]r|person|people|rep"
    "|representative|member|user|technician|handler|csr|resource)"
)
_SKILL = "(skill|queue|language|competence|competency|competencie|qualification)"
_CLASS = f"({_SKILL}|class|classe|customer|job|call|task|type)"
_ID = "(id|no|nr|number|code|login|#)"
_ORDINAL = "(primary|secondary|tertiary|main|first|second|third|other|extra|additional|backup)"

_HANDLING_TIME = (
    r"aht|(\w+ )?(handle|handling|talk|service) time|(min(ute)?s?|sec(ond)?s?) (per|an?) call"
)
#: A time under the heading of a rate would give a wrong answer, so all advice on rates says this.
TIMES_ARE_NO_RATES = "A rate is one over a time: for 4 minutes a call, write 1/4."

#: The first pattern that fits a heading gives its role.
_ROLES = {
    Role.RATE: "rates?|weights?|speed|lambda|mu",
    Role.ARRIVAL_RATE: "(arrival|call) ?rates?",
    Role.SERVICE_RATE: "(service|handling) ?rates?",
    Role.HEADCOUNT: (
        f"head ?count|seats|(number of|no of|num|no|n|#) ?{_SERVER}s?"
        f"|{_SERVER}s? count|(group|team) size"
    ),
    Role.LEVEL: (
        "(skill )?(level|proficiency|rating|score)|value|has skill"
        "|(is )?(skilled|trained|certified|qualified|compatible|enabled|assigned)"
    ),
    Role.TOTAL: (
        r"(\w+ |sub)?totals?( \w+)?|sum|σ|overall|average|avg|summe|gesamt|somme|suma|totale|totaal"
        "|(number of|no of|#) ?skills|skills? count"
    ),
    Role.STATUS: "(is )?(active|available|absent|on leave|part time|full time|remote)|status|fte",
    Role.DETAIL: (
        rf"{_ID}|index|row|unnamed:? ?\d+|(\w+ )?date( \w+)?|hired|started|since|joined|tenure|age"
        "|e ?mail( address)?|(tele)?phone( number)?|ext|extension|site|location|office|city"
        "|department|dept|manager|supervisor|team lead(er)?|shift|role|(job )?title|grade|salary"
        "|notes?|comments?|remarks?|description|priority"
        rf"|{_HANDLING_TIME}|(call )?volume|calls (per|an?) \w+"
    ),
    Role.SERVER: (
        rf"(\w+ )?{_SERVER}s?( ?({_ID}|names?|group|type|class|pool))?|name of {_SERVER}|who"
    ),
    Role.NAME: "(full |first |last |given |family |sur|fore)?names?",
    Role.GROUP: f"(group|team|pool)s?( ?({_ID}|name))?",
    Role.CLASS: (
        rf"({_ORDINAL} )?{_CLASS}s?( ?({_ID}|name|set|list|group|type|class)s?)?|type of {_CLASS}"
    ),
}


@lru_cache(maxsize=1024)
def _words(heading: str) -> str:
    """A heading in plain small words, without its unit.

    >>> _words("AgentID"), _words("Service_rate (1/min):"), _words("Skill(s)")
    ('agent id', 'service rate', 'skills')
    """
    text = re.sub("(?<=[a-z])(?=[A-Z])", " ", heading).casefold()
    text = re.sub(r"(?<=[a-z])\(s\)", "s", text)
    text = re.sub(r"\(.*\)|\[.*\]", "", text)
    return re.sub(r"[\s_.:?-]+", " ", text).strip()


def _says(pattern: str, heading: str) -> bool:
    return re.fullmatch(pattern, _words(heading)) is not None


@lru_cache(maxsize=1024)
def role_of(heading: str) -> Role:
    """The role of a heading.

    >>> role_of("agent_id").name, role_of("Skill level").name, role_of("agent 7").name
    ('SERVER', 'LEVEL', 'UNKNOWN')
    """
    for role, pattern in _ROLES.items():
        if _says(pattern, heading):
            return role
    return Role.UNKNOWN


def role_of_corner(heading: str) -> Role:
    """The role of a heading that surely stands above labels, so that a hint is enough.

    >>> role_of_corner("Agent / Skill").name, role_of_corner("call reason").name
    ('SERVER', 'CLASS')
    """
    of_rows, *_ = re.split(r"[/\\]", heading)
    role = role_of(of_rows)
    if role is Role.UNKNOWN and _says(rf"{_CLASS}s? ?\w+", of_rows):
        return Role.CLASS
    return role


def series_of(heading: str) -> str:
    """What a heading has in common with the others of its series.

    >>> series_of("Skill 2"), series_of("Primary skill"), series_of("other skills")
    ('skill', 'skill', 'skill')
    """
    return re.sub(rf"^{_ORDINAL} |s? ?\d+$|s$", "", _words(heading))


def is_in_series(heading: str) -> bool:
    """Whether a heading is one such as "skill 2" or "primary skill"."""
    return _says(rf"{_ORDINAL} .*|.*\d", heading)


def is_plural(heading: str) -> bool:
    """Whether a heading promises several labels in a cell."""
    return _says(r".*([^s]s|sses|set|list)|people|staff", heading)


def names_a_skill(heading: str) -> bool:
    """Whether a heading is of a planner's words, and not of a researcher's, such as "class"."""
    return _says(f".*{_SKILL}.*", heading)


def is_an_id(heading: str) -> bool:
    """Whether a heading is one such as "id" or "agent no"."""
    return _says(rf"(.* |{_SERVER})?{_ID}", heading)


def is_word_for_agents(heading: str) -> bool:
    """Whether a heading is "agents" or "servers", which above numbers counts them."""
    return _says("agents|servers", heading)


def may_be_a_count(heading: str) -> bool:
    """Whether a heading is one such as "size" or "staff", which beside groups counts agents."""
    return _says(f"count|number|size|n|hc|heads|qty|staff(ing)?|people|{_SERVER}s", heading)


def is_a_handling_time(heading: str) -> bool:
    """Whether a heading is one such as "AHT" or "minutes a call"."""
    return _says(_HANDLING_TIME, heading)


def is_a_channel(heading: str) -> bool:
    """Whether the heading of a detail is also the name of a way to reach a centre."""
    return _says("e ?mail|(tele)?phone", heading)


def may_be_a_label(heading: str) -> bool:
    """Whether the heading of a detail is also a likely name for a group or for a skill."""
    places = "site|location|office|city|department|dept"
    return _says(f"{places}|manager|supervisor|team lead(er)?|shift|role|priority", heading)


def is_bare_total(heading: str) -> bool:
    """Whether a heading names a total, and could not be a label as "total loss" could."""
    return role_of(heading) is Role.TOTAL and not _says(r"totals? \w+", heading)


def is_first_name(heading: str) -> bool:
    """Whether a heading is that of the first part of people's names."""
    return _says("(first |given |fore)name", heading)


def is_last_name(heading: str) -> bool:
    """Whether a heading is that of the last part of people's names."""
    return _says("(last |family |sur)name", heading)


def is_header(cells: list[str]) -> bool:
    """Whether some cells name the two sides, as "agent" and "skills" do."""
    roles = {role_of(cell) for cell in cells}
    return Role.CLASS in roles and not roles.isdisjoint(SERVER_ROLES)


def names_servers(role: Role, is_center: bool) -> bool | None:
    """Whether a heading with this role stands above servers. None if it does not tell."""
    if role in (Role.SERVER, Role.NAME) or (role is Role.GROUP and is_center):
        return True
    return False if role is Role.CLASS else None
