"""A delimited text file as rows of cells, however it was saved."""

import csv
import re
from pathlib import Path

from symmatch.errors import mention, problem
from symmatch.tables.sheet import Options, Row, Sheet, is_number

LONGEST_LINE = 100_000

_QUOTED = re.compile(r'"[^"]*"')
_COMMENT = re.compile(r'("[^"]*")|\s#(?:\s.*)?$')
_ATTRIBUTES = re.compile(r"\{[^{}]*\}$")
_WORDS = re.compile(r""""([^"]*)"|'([^']*)'(?!\S)|(\S+)""")
_TUPLE = r"[(\[]([^()\[\]]*)[)\]]"
_INVISIBLE = str.maketrans(
    {"\u200b": None, "\ufeff": None, "\u00a0": " ", "\u202f": " ", "“": '"', "”": '"'}
)


def _before(attributes: re.Match[str] | None, line: str) -> str:
    """The line without the attributes that networkx writes at its end."""
    return line[: attributes.start()].rstrip(" \t,;") if attributes else line


def _delimiter(lines: list[str], labels: int) -> str | None:
    """The first of tab, semicolon, bar and comma that most lines hold; None for spaces."""
    sample = [_QUOTED.sub("q", _before(_ATTRIBUTES.search(line), line)) for line in lines[:200]]
    sample = [line.strip(" ") if line.count("\t") > 1 else line.strip() or line for line in sample]
    for mark in "\t;|,":
        holding = [line for line in sample if mark in (line.strip() if mark == "\t" else line)]
        if 2 * len(holding) >= len(sample) and holding:
            if mark == "\t" and all(re.search(r"[;,]\s*\t|\t\s*[;,]", line) for line in holding):
                continue  # The tabs only pad another delimiter.
            # In "1 2 0,5" and "a 0,5" the comma marks decimals, and spaces part the cells.
            # That takes a word more than the labels: "Group 1,2" is an edge.
            spaced = all(
                len(line.split()) > labels
                and re.fullmatch(r"[^,]*[^,\s](?:\s+(?:[0-9]+,[0-9]+\s?%?|[^,\s]+))+\s*", line)
                for line in holding
            )
            return (
                None
                if mark == ","
                and spaced
                and all(re.search(r"\s[0-9]+,[0-9]", line) for line in holding)
                else mark
            )
    return None


def _cells(line: str, delimiter: str | None) -> list[str]:
    attributes = _ATTRIBUTES.search(line.rstrip()) if line.rstrip().endswith("}") else None
    if attributes and not re.match(r"\{\s*(\}|['\"])", attributes[0]):
        attributes = None
    line = _before(attributes, line)
    if delimiter is None:
        cells = ["".join(groups) for groups in _WORDS.findall(re.sub(r"(?<=[0-9]) %", "%", line))]
    else:
        line = re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', line)
        cells = next(
            csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True), []
        )
    cells = [cell.strip() for cell in cells]
    cells = [cell[1:-1] if re.fullmatch("'[^']+'", cell) else cell for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return [*cells, attributes[0]] if attributes else cells


def _without_tuples(lines: list[tuple[int, str]]) -> list[tuple[int, str]]:
    """Python's tuples are the edges, as in (1, 2), or else the labels, as in (0, 1) (0, 2)."""
    if all(re.match(r"\([^()]*\)[ \t]\([^()]*\)(\s|$)", line) for _, line in lines):
        return [
            (number, re.sub(r"\([^()]*\)", r'"\g<0>"', line, count=2)) for number, line in lines
        ]
    tuples = {n for n, line in lines if not re.sub(_TUPLE, "", line).strip("[](), \t")}
    if 2 * len(tuples) <= len(lines):
        return lines
    found = ((n, re.findall(_TUPLE, line) if n in tuples else [line]) for n, line in lines)
    return [(number, row) for number, rows in found for row in rows if row.strip()]


def text_sheet(path: Path, text: str, options: Options, labels: int) -> Sheet:
    """The rows of a file, in which a value follows this many ``labels``.

    A line that starts with # or % is a comment.
    """
    lines = []
    declared = None
    skip = options.skip
    for number, line in enumerate(text.translate(_INVISIBLE).split("\n"), 1):
        if len(line) > LONGEST_LINE:
            raise problem(path, number, f"it is longer than {LONGEST_LINE:,} characters.")
        line = re.sub(" {2,}", " ", line)
        start = line.lstrip(' \t"')
        if number == 1 and (hint := re.fullmatch(r'"?sep=(.)"?[,;]*', line)):
            declared = hint[1]
        elif number > skip and start[:1] in ("#", "%") and not line.lstrip().startswith('"'):
            if re.fullmatch(r"[#%][^\s#%]+[\s,;]+\S+", start):
                mention(
                    path,
                    number,
                    f'read {start[:40]!r} as a comment. For a label, put it in "quotes".',
                )
        elif number > skip and line.strip(' \t,;|"'):
            lines.append((number, _COMMENT.sub(lambda found: found[1] or "", line)))
    lines = _without_tuples(lines)
    lone = options.decimal == "comma" and all(is_number(line.strip()) for _, line in lines[1:])
    delimiter = declared or (
        ";" if lone and lines[1:] else _delimiter([line for _, line in lines], labels)
    )
    rows = []
    for number, line in lines:
        try:
            rows.append(Row(number, _cells(line, delimiter)))
        except csv.Error as error:
            raise problem(path, number, f"its quotation marks do not pair up ({error}).") from None
    sheet = Sheet(path, rows, options, spaced=delimiter is None, point_in_doubt=delimiter == ";")
    sheet.drop_titles()
    return sheet
