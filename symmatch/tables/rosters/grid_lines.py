"""What each column of a grid holds, and each row. A *line* is either, and is held as a `Column`.

Beside the marks there may be rates, numbers of agents, totals and details. A line that could be
taken for marks by mistake is *odd*.
"""

from dataclasses import dataclass, field
from statistics import median_low

from symmatch.tables.rosters import headings
from symmatch.tables.rosters.columns import Column
from symmatch.tables.rosters.headings import RATE_ROLES, SERVER_ROLES, Role
from symmatch.tables.rosters.marks import denies_a_skill, is_level, is_mark
from symmatch.tables.sheet import numbering

_USUAL_TOP_LEVEL = 5
_FEW_AGENTS = 3


@dataclass
class Lines:
    """The columns of a grid, or its rows, by what they hold."""

    of_marks: list[Column] = field(default_factory=list)
    of_rates: list[Column] = field(default_factory=list)
    of_agents: list[Column] = field(default_factory=list)
    left_out: list[Column] = field(default_factory=list)


@dataclass(frozen=True)
class Across:
    """The labels that each line runs over, with a cell for each."""

    are_servers: bool
    role: Role  #: of the heading above those labels


def _size(cell: str) -> float:
    """The size of a mark, for comparisons only."""
    if is_level(cell):
        digits = cell.split("/")[0].rstrip("% ").replace("−", "-")
        whole, *rest = digits.replace(",", ".").split(".")
        return float(f"{whole or 0}.{''.join(rest)}" if rest else whole)
    return 0 if denies_a_skill(cell) else 1


def _top(line: Column) -> float:
    return max(map(_size, line.cells), default=0)


def _has_gaps(line: Column) -> bool:
    return any(map(denies_a_skill, line.cells))


def _adds_up(line: Column, others: list[Column]) -> bool:
    """Whether a line holds the sums of the others, or their numbers of marks."""
    sizes = [_size(cell) for cell in line.cells]
    across = [[_size(cell) for cell in cells] for cells in zip(*(o.cells for o in others))]
    sums = [sum(cells) for cells in across]
    counts = [sum(map(bool, cells)) for cells in across]
    return sizes in (sums, counts)


def _is_total(line: Column, lines: list[Column]) -> bool:
    """Whether a line holds totals. One named "all" may instead be a group with every skill."""
    if headings.is_bare_total(line.heading):
        return True
    if line.role is not Role.TOTAL and line.heading.lower() != "all":
        return False
    others = [other for other in lines if other is not line and other.role is Role.UNKNOWN]
    if line.role is Role.TOTAL:
        return not line.holds_flags or _adds_up(line, others)
    if line.holds_flags:
        return False
    return _adds_up(line, others) or all(other.holds_flags for other in others)


def _is_detail(line: Column) -> bool:
    """Whether a line surely says something else than skills."""
    if not line.values:
        return line.role is Role.DETAIL or not line.heading
    if line.holds_flags:
        return False
    if not line.heading:
        return line.cells in (numbering(len(line.cells)), numbering(len(line.cells), start=0))
    if line.holds_labels:
        return line.role in (Role.DETAIL, Role.LEVEL, *SERVER_ROLES)
    if headings.is_a_channel(line.heading) or headings.may_be_a_label(line.heading):
        return False
    is_id_of_servers = line.role in SERVER_ROLES and headings.is_an_id(line.heading)
    return line.role is Role.DETAIL or is_id_of_servers


def sort_lines(lines: list[Column], across: Across, is_center: bool, is_lenient: bool) -> Lines:
    """The columns, or the rows, by what they hold.

    If ``is_lenient``, a line of marks may have a name such as "mu".
    """
    found = Lines()
    for line in lines:
        is_label = is_lenient and line.holds_flags and "rate" not in line.heading.lower()
        may_count = across.are_servers and (is_center or not line.holds_flags)
        if line.role in RATE_ROLES and not is_label:
            found.of_rates.append(line)
        elif may_count and line.counts_agents(across.role):
            found.of_agents.append(line)
        elif _is_total(line, lines) or _is_detail(line):
            found.left_out.append(line)
        else:
            found.of_marks.append(line)
    return found


def _has_odd_heading(line: Column) -> bool:
    """Whether numbers under this heading are likely to be no levels."""
    if line.role is Role.HEADCOUNT or line.heading.lower() == "all":
        return True
    return headings.may_be_a_count(line.heading) or headings.may_be_a_label(line.heading)


def odd_line(lines: list[Column], are_servers: bool) -> Column | None:
    """A line that is unlike the others. Where each is a server, they may differ more."""
    with_marks = [line for line in lines if not line.holds_labels]
    if not with_marks:
        return None
    tops = sorted(map(_top, with_marks))
    usual_top = tops[-2] if are_servers and len(tops) > 1 else median_low(tops)
    with_gaps = [line for line in with_marks if _has_gaps(line)]
    gaps_go_with_flags = bool(with_gaps) and all(line.holds_flags for line in with_gaps)
    others_have_signs = any(line.values and not line.holds_numbers for line in with_marks)

    for line in reversed(lines):  # A summary usually comes last.
        if line.holds_labels and not any(map(is_mark, line.values)):
            return line
        if line.holds_flags or not line.holds_numbers:
            continue
        is_far_higher = _top(line) > max(2 * usual_top, _USUAL_TOP_LEVEL)
        # One of a few agents may well be the only one with levels.
        may_be_an_expert = are_servers and (line is not lines[-1] or len(lines) <= _FEW_AGENTS)
        is_alone_with_levels = gaps_go_with_flags and not may_be_an_expert
        if is_far_higher or is_alone_with_levels or others_have_signs or _has_odd_heading(line):
            return line
    for line in with_marks[:1] + with_marks[-1:]:
        others = [other for other in with_marks if other is not line]
        is_telling = len(others) > 1 and len(line.cells) > 1 and not line.holds_flags
        if is_telling and _adds_up(line, others):
            return line
    return None
