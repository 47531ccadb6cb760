"""A delimited text file as rows of cells, however it was saved."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from symmatch.errors import mention, problem
from symmatch.files.text import Line
from symmatch.tables.adjacency import is_list_with_colons
from symmatch.tables.rosters.headings import is_header
from symmatch.tables.sheet import Options, Row, Sheet, is_number

LONGEST_LINE = 100_000

_DELIMITERS = "\t;|,"  # In the order in which they are tried.
_SAMPLED_LINES = 200  # That are looked at to find the delimiter.
_MOST_BROKEN_LINES = 50  # Over which the quoted cells of one row may run.
_LINES_ABOVE_A_HEADER = 10

# What word processors and web pages put in a text, and the plain characters that are meant.
_PLAIN_CHARACTERS = str.maketrans(
    {"\u200b": None, "\ufeff": None, "\u00a0": " ", "\u202f": " ", "“": '"', "”": '"'}
)
# Excel's way to declare a delimiter, on the first line: sep=;
_DECLARATION = re.compile(r'"?sep=(?P<delimiter>.)"?[,;]*')
# Two words with no space after the mark, as in "#1,#2", could be an edge and no comment.
_COMMENT_LIKE_DATA = re.compile(r"[#%][^\s#%]+[\s,;]+\S+")
# Quoted text is matched too, so that a # inside it begins no comment.
_QUOTED_OR_COMMENT = re.compile(r'(?P<quoted>"[^"]*")|\s#(?:\s.*)?$')
_QUOTED = re.compile(r'"[^"]*"')
_QUOTED_CELL = re.compile(r'(?<![^\t;|, ])"(?:[^"]|"")*+"(?![^\t;|, ])')
_MARKDOWN_RULE = re.compile(r"\|(?: ?:?-+:? ?\|)+")
_SINGLE_QUOTED = re.compile("'[^']+'")
# Text in double quotes, in single quotes, or with no space. Each has a group of its own.
_WORD = re.compile(r""""([^"]*)"|'([^']*)'(?!\S)|(\S+)""")

# networkx writes a dictionary of attributes after an edge: {} or {'weight': 2}
_BRACES_AT_END = re.compile(r"\{[^{}]*\}$")
_DICTIONARY_START = re.compile(r"\{\s*(\}|['\"])")

_TUPLE_OR_LIST = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_TUPLE = re.compile(r"\([^()]*\)")
_TWO_TUPLES = re.compile(r"\([^()]*\)[ \t]\([^()]*\)(\s|$)")

_TAB_BESIDE_DELIMITER = re.compile(r"[;,]\s*\t|\t\s*[;,]")
# Words with spaces between them, in which any comma is inside a number that is not the first word.
_COMMAS_ONLY_IN_NUMBERS = re.compile(r"[^,]*[^,\s](?:\s+(?:[0-9]+,[0-9]+\s?%?|[^,\s]+))+\s*")
_NUMBER_WITH_COMMA = re.compile(r"\s[0-9]+,[0-9]")


def text_sheet(path: Path, text: str, options: Options, labels: int) -> Sheet:
    """The table in the text of a file. A line that starts with # or % is a comment.

    ``labels`` is the number of cells that come before a value: 2 in a list of edges, and 1 in a
    table of rates. It helps to tell a decimal comma from a delimiter.
    """
    lines, delimiter = _data_lines(path, text, options.skip)
    lines = _without_tuples([Line(line.number, line.text.replace("\n", " ")) for line in lines])
    return _sheet(path, lines, delimiter or _find_delimiter(lines, options, labels), options)


def roster_sheet(path: Path, text: str, options: Options) -> Sheet:
    """The same for a table of skills, whose cells may hold lists and keep their line breaks."""
    lines, delimiter = _data_lines(path, _with_hashes_quoted(text), options.skip)
    lines = _without_tuples(lines)
    if delimiter is None:
        delimiter = _delimiter_of_header(lines) or _find_delimiter(lines, options, labels=2)
    return _sheet(path, lines, delimiter, options)


def _sheet(path: Path, lines: list[Line], delimiter: str | None, options: Options) -> Sheet:
    rows = []
    for line in lines:
        try:
            rows.append(Row(line.number, _cells(line.text, delimiter)))
        except csv.Error as error:
            cause = f"its quotation marks do not pair up ({error})."
            raise problem(path, line.number, cause) from None
    sheet = Sheet(path, rows, options, spaced=delimiter is None, point_in_doubt=delimiter == ";")
    if options.layout is None and is_list_with_colons(sheet):
        sheet.options = replace(options, layout="adjacency")
    sheet.drop_titles()
    return sheet


# The lines that hold data.


def _open_cell_ends(lines: list[str], start: int) -> int | None:
    """The place of the line that closes a quoted cell which the line at ``start`` leaves open."""
    line = lines[start]
    if line.count('"') % 2 == 0 or line.lstrip().startswith(("#", "%")):
        return None
    for stop in range(start + 1, min(start + _MOST_BROKEN_LINES, len(lines))):
        if lines[stop].count('"') % 2 == 1:
            record = "\n".join(lines[start : stop + 1])
            is_well_quoted = '"' not in _QUOTED_CELL.sub("", record)
            return stop if is_well_quoted else None
    return None


def _records(path: Path, text: str) -> Iterator[Line]:
    """The lines of a text. Those over which a quoted cell runs are one."""
    lines = text.split("\n")
    start = 0
    has_note = False
    while start < len(lines):
        stop = _open_cell_ends(lines, start) or start
        if stop > start and not has_note:
            mention(path, start + 1, f"a cell in quotes runs on to line {stop + 1}.")
            has_note = True
        yield Line(start + 1, "\n".join(lines[start : stop + 1]))
        start = stop + 1


def _data_lines(path: Path, text: str, skip: int) -> tuple[list[Line], str | None]:
    """The lines after the first ``skip`` that hold data, and the delimiter if one is declared."""
    lines = []
    declared_delimiter = None
    for number, line in _records(path, text.translate(_PLAIN_CHARACTERS)):
        if len(line) > LONGEST_LINE:
            raise problem(path, number, f"it is longer than {LONGEST_LINE:,} characters.")
        line = re.sub(" {2,}", " ", line)
        if number == 1:
            declaration = _DECLARATION.fullmatch(line)
            if declaration:
                declared_delimiter = declaration["delimiter"]
                continue
        is_blank = not line.strip(' \t,;|"') or _is_rule(line)
        if number <= skip or is_blank:
            continue
        start = line.lstrip(' \t"')
        is_comment = start.startswith(("#", "%")) and not line.lstrip().startswith('"')
        if not is_comment:
            lines.append(Line(number, _without_comment(line)))
        elif _COMMENT_LIKE_DATA.fullmatch(start):
            note = f'read {start[:40]!r} as a comment. For a label, put it in "quotes".'
            mention(path, number, note)
    return lines, declared_delimiter


def _with_hashes_quoted(text: str) -> str:
    """A roster in which cells such as "#" and "Temp # 2" have quotes, and so begin no comment.

    They are told from comments by their lines, which have as many cells as most lines have.
    """
    if "#" not in text:
        return text
    lines = text.split("\n")
    mark = max(_DELIMITERS, key=lambda mark: sum(mark in line for line in lines))
    usual, _ = Counter(line.count(mark) for line in lines if line.strip()).most_common(1)[0]
    for place, line in enumerate(lines):
        cells = line.split(mark)
        if not usual or len(cells) != usual + 1 or '"' in line:
            continue
        begins_a_comment = cells[0].lstrip().startswith("#") and cells[0].strip() != "#"
        if not begins_a_comment:
            quoted = [f'"{cell.strip()}"' if "#" in cell else cell for cell in cells[:-1]]
            lines[place] = mark.join([*quoted, cells[-1]])
    return "\n".join(lines)


def _is_rule(line: str) -> bool:
    """Whether a line only rules a table, as |---|:-:| and +----+----+ and ==== ==== do.

    So does a fence of Markdown around it.
    """
    if re.fullmatch(r"```\w*", line.strip()):
        return True
    if line.strip("-=:+| \t") or "++" in line:
        return False
    return "---" in line or "===" in line or _MARKDOWN_RULE.fullmatch(line.strip()) is not None


def _without_comment(line: str) -> str:
    """A line without a comment at its end, which begins at a # that stands alone."""
    for match in _QUOTED_OR_COMMENT.finditer(line):
        if match["quoted"] is None:
            return line[: match.start()]
    return line


def _without_tuples(lines: list[Line]) -> list[Line]:
    """Lines that print Python's tuples, rewritten as those of an ordinary table.

    In (0, 1) (0, 2) the tuples are labels, and get quotes. In [(1, 2), (1, 3)] they are edges,
    and each gets a line of its own. Other lines stay as they are.
    """
    if all(_TWO_TUPLES.match(line.text) for line in lines):
        return [Line(line.number, _TUPLE.sub(r'"\g<0>"', line.text, count=2)) for line in lines]

    with_only_tuples = {line.number for line in lines if _holds_only_tuples(line.text)}
    if 2 * len(with_only_tuples) <= len(lines):
        return lines
    rewritten = []
    for line in lines:
        if line.number in with_only_tuples:
            edges = _TUPLE_OR_LIST.findall(line.text)
            rewritten += [Line(line.number, edge) for edge in edges]
        else:
            rewritten.append(line)
    return [line for line in rewritten if line.text.strip()]


def _holds_only_tuples(line: str) -> bool:
    """Whether a line has nothing but brackets, commas and spaces outside its tuples or lists."""
    outside = _TUPLE_OR_LIST.sub("", line)
    return not outside.strip("[](), \t")


# The delimiter.


def _find_delimiter(lines: list[Line], options: Options, labels: int) -> str | None:
    """The first of tab, semicolon, bar and comma that half of the lines hold; None for spaces."""
    if options.decimal == "comma" and _is_column_of_numbers(lines):
        return ";"  # As it is where commas mark decimals. It leaves each number whole.
    sample = [_outline(line.text) for line in lines[:_SAMPLED_LINES]]
    for mark in _DELIMITERS:
        holding = [line for line in sample if mark in line.strip()]
        if not holding or 2 * len(holding) < len(sample):
            continue
        if mark == "\t" and all(_TAB_BESIDE_DELIMITER.search(line) for line in holding):
            continue  # The tabs only pad another delimiter.
        if mark == "," and all(_commas_mark_decimals(line, labels) for line in holding):
            return None
        return mark
    return None


def _delimiter_of_header(lines: list[Line]) -> str | None:
    """The mark in a header such as "agent,skills". The lists below it may hold other marks."""
    for line in lines[:_LINES_ABOVE_A_HEADER]:
        for mark in _DELIMITERS:
            if is_header([cell.strip(' "') for cell in line.text.split(mark)]):
                return mark
    return None


def _is_column_of_numbers(lines: list[Line]) -> bool:
    """Whether each line after the first, which may be a header, is one number."""
    return len(lines) > 1 and all(is_number(line.text.strip()) for line in lines[1:])


def _outline(line: str) -> str:
    """A line without the parts in which a mark is no delimiter: quotes, attributes and margins."""
    braces = _BRACES_AT_END.search(line)
    if braces:
        line = _before(braces, line)
    line = _QUOTED.sub("q", line)
    if line.count("\t") > 1:
        return line.strip(" ")  # A tab at either end may stand beside an empty cell.
    return line.strip()


def _commas_mark_decimals(line: str, labels: int) -> bool:
    """Whether spaces part the cells, and commas mark decimals, as in "1 2 0,5" and "a 0,5".

    That takes a word more than the ``labels``: "Group 1,2" is an edge.
    """
    if len(line.split()) <= labels:
        return False
    return bool(_COMMAS_ONLY_IN_NUMBERS.fullmatch(line) and _NUMBER_WITH_COMMA.search(line))


# The cells of a line.


def _before(braces: re.Match[str], line: str) -> str:
    """The part of a line before the braces at its end, and before the delimiter of those."""
    return line[: braces.start()].rstrip(" \t,;")


def _cells(line: str, delimiter: str | None) -> list[str]:
    """The cells of a line. The attributes that networkx writes at its end stay one cell."""
    trimmed = line.rstrip()
    if trimmed.endswith("}"):
        braces = _BRACES_AT_END.search(trimmed)
        if braces and _DICTIONARY_START.match(braces[0]):
            return [*_split(_before(braces, line), delimiter), braces[0]]
    return _split(line, delimiter)


def _split(line: str, delimiter: str | None) -> list[str]:
    """The cells of a line, without their quotes and margins, or the empty cells at its end."""
    if delimiter is None:
        line = re.sub(r"(?<=[0-9]) %", "%", line)  # 50 % is one cell.
        pieces = ["".join(groups) for groups in _WORD.findall(line)]
    else:
        # The csv module refuses spaces after a closing quote.
        line = re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', line)
        reader = csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True)
        pieces = next(reader, [])
    cells = []
    for piece in pieces:
        cell = piece.strip()
        if _SINGLE_QUOTED.fullmatch(cell):
            cell = cell[1:-1]
        cells.append(cell)
    while cells and not cells[-1]:
        cells.pop()
    return cells
