"""Delimited text as a table. The module csv cuts the cells, once the delimiter is known."""

import csv
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

from symmatch.errors import problem
from symmatch.io.tables.cells import is_number
from symmatch.io.tables.headings import Role, role_of
from symmatch.io.tables.options import Options
from symmatch.io.tables.table import Row, Table, to_row
from symmatch.io.text import TextLine

LONGEST_LINE = 100_000

_DELIMITERS = "\t;|,"  # In a tie, the first wins. With none of them, spaces part the cells.
_SAMPLED_LINES = 200

# What word processors and web pages put in a text, and the plain characters that are meant.
_PLAIN_CHARACTERS = str.maketrans(
    {"\u200b": None, "\ufeff": None, "\u00a0": " ", "\u202f": " ", "“": '"', "”": '"'}
)
_DECLARATION = re.compile(r'"?sep=(?P<delimiter>[^"\s]|\t)"?[,;]*')  # Excel's, on the first line.
# A line that only rules a table, as |---|:-:| and +----+----+ do, or a fence of Markdown.
_RULE = re.compile(r"(?=.*(---|===))(?!.*\+\+)[-=:+| \t]+|\|( ?:?-+:? ?\|)+|```\w*")
_QUOTED = re.compile(r'"[^"]*"')
_REMARK = re.compile(r'(?P<quoted>"[^"]*")|[ \t]#(?: .*)?$')  # A # in quotes begins none.
_ATTRIBUTES = re.compile(r"""(\{ ?(?:['"][^{}]*)?\}) ?$""")  # As networkx writes them.
_TUPLE_OR_LIST = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_TWO_TUPLES = re.compile(r"(\([^()]*\))[ \t](\([^()]*\))(?=\s|$)")
_LABEL_AND_COLON = re.compile(r"(?P<label>[^:]+):(?: (?P<partners>[^:]*))?")


def text_table(path: Path, text: str, options: Options) -> Table:
    """The table in the text of a file."""
    lines = _lines(path, text)
    declared = _DECLARATION.fullmatch(lines[0].text)
    skip = max(options.skip, 1) if declared else options.skip
    lines = _without_tuples(path, [line for line in lines[skip:] if not _is_rule(line.text)])
    has_comments = "#" in text or "%" in text
    data = lines
    if has_comments:
        data = [line for line in lines if not line.text.lstrip().startswith(("#", "%"))]
    sample = [_outline(line.text) for line in data[:_SAMPLED_LINES] if line.text.strip()]
    if options.layout in (None, "adjacency") and _is_list_with_colons(path, sample, options):
        rows = [_row_with_colon(path, line) for line in data if line.text.strip()]
        return Table(path, rows, replace(options, layout="adjacency"))

    delimiter = declared["delimiter"] if declared else _delimiter(sample, options)
    if has_comments:
        whole = sample if delimiter == " " else [_QUOTED.sub("q", line.text) for line in data]
        widths = Counter(line.count(delimiter) + 1 for line in whole if line.strip())
        width = max(widths, key=lambda width: widths[width], default=0)
        lines = [_without_comment(path, line, delimiter, width) for line in lines]
    if "}" in text:
        lines = [_with_attributes_quoted(line, delimiter) for line in lines]
    return Table(path, _rows(path, lines, delimiter), options, delimiter=delimiter)


def _lines(path: Path, text: str) -> list[TextLine]:
    if not text.isascii():
        text = text.translate(_PLAIN_CHARACTERS)
    lines = list(map(TextLine._make, enumerate(re.sub("  +", " ", text).split("\n"), 1)))
    for number, line in lines:
        if len(line) > LONGEST_LINE:
            raise problem(path, number, f"it is longer than {LONGEST_LINE:,} characters.")
    return lines


def _is_rule(line: str) -> bool:
    return not line[:1].isalnum() and _RULE.fullmatch(line.strip()) is not None


def _rows(path: Path, lines: list[TextLine], delimiter: str) -> list[Row]:
    """The rows that hold anything. A cell in quotes may run over several lines."""
    text = "\n".join(line.text for line in lines)
    if delimiter == " ":
        text = re.sub("(?<=[0-9]) %", "%", text.replace("\t", " "))  # 50 % is one cell.
    else:  # csv refuses a space after a closing quote.
        text = re.sub(rf'" (?={re.escape(delimiter)}|$)', '"', text, flags=re.MULTILINE)
    pieces = (line + "\n" for line in text.split("\n"))
    reader = csv.reader(pieces, delimiter=delimiter, skipinitialspace=True, strict=True)
    rows = []
    start = 0  # The place of the line on which the next row begins.
    try:
        for cells in reader:
            row = to_row(lines[start].number if lines else 0, map(str.strip, cells))
            start = reader.line_num
            if row.cells:
                rows.append(row)
    except csv.Error as error:
        cause = f"its quotation marks do not pair up ({error})."
        raise problem(path, lines[start].number, cause) from None
    if "'" in text:  # As Python prints a label.
        rows = [Row(line, [re.sub("^'([^']+)'$", r"\1", c) for c in cells]) for line, cells in rows]
    return rows


# The delimiter.


def _outline(line: str) -> str:
    """A line without the parts in which a mark is no delimiter: quotes, remarks and attributes."""
    line = _QUOTED.sub("q", _ATTRIBUTES.sub("a", line) if "}" in line else line)
    line = line.partition(" # ")[0]
    return line.strip(" ") if line.count("\t") > 1 else line.strip()  # A tab may end an empty cell.


def _has_commas_only_in_values(line: str) -> bool:
    first_word, *words = line.split()
    return "," not in first_word and all(is_number(word) for word in words if "," in word)


def _delimiter(sample: list[str], options: Options) -> str:
    """The mark that parts known headings, or else the one that the most lines hold, if half do."""
    if options.decimal == "comma" and len(sample) > 1 and all(map(is_number, sample[1:])):
        return ";"  # One column of numbers, which this leaves whole.
    for line in sample[:10]:
        for mark in _DELIMITERS:
            if sum(role_of(cell) is not Role.UNKNOWN for cell in line.split(mark)) > 1:
                return mark
    holding = {mark: [line for line in sample if mark in line] for mark in _DELIMITERS}
    if all(re.search(r"[;,] ?\t|\t ?[;,]", line) for line in holding["\t"]):
        holding["\t"] = []  # The tabs only pad another delimiter.
    mark = max(holding, key=lambda mark: len(holding[mark]))
    if not holding[mark] or 2 * len(holding[mark]) < len(sample):
        is_one_column = len(sample) > 2 and not any(" " in line for line in sample[1:])
        return "," if is_one_column else " "  # Its heading may have several words.
    # In "a 0,5" spaces part the cells. In "Group 1,2" the first word recurs, and the comma does.
    first_words = {line.split()[0] for line in sample if line.strip()}
    has_decimals = mark == "," and all(map(_has_commas_only_in_values, holding[mark]))
    if has_decimals and (len(first_words) > 1 or options.decimal == "comma"):
        return " "
    return mark


# Comments, and what Python prints.


def _without_comment(path: Path, line: TextLine, delimiter: str, width: int) -> TextLine:
    """A comment begins with # or % and a space. With no space, it may be a row: a refusal."""
    text = line.text.strip()
    cells = [cell.strip() for cell in _QUOTED.sub("q", text).split(delimiter)]
    is_row_shaped = len(cells) == width > 1
    if text.startswith(("#", "%")):
        if is_row_shaped and cells[0] == "#" and delimiter not in " \t":
            return line  # It heads the numbers of the rows.
        is_header = all(role_of(cell.lstrip("#%")) is not Role.UNKNOWN for cell in cells)
        if is_row_shaped and is_header and cells[0] not in ("#", "%"):
            return TextLine(line.number, text.lstrip("#% "))
        if is_row_shaped and not re.match(r"[#%]([#%\s]|$)", text):
            advice = 'For a label, put it in "quotes". For a comment, put a space after its sign.'
            raise problem(path, line.number, f"is {text[:40]!r} a row, or a comment? {advice}")
        return TextLine(line.number, "")
    for remark in _REMARK.finditer(line.text):
        if remark["quoted"] is None:
            is_in_a_cell = is_row_shaped and delimiter != " " and delimiter in remark[0]
            if delimiter != " " and re.fullmatch(" # [0-9]+", remark[0]):
                advice = 'For a label, put it in "quotes". For a remark, add a word to it.'
                cause = f"is {remark[0].strip()!r} a part of a label, or a remark?"
                raise problem(path, line.number, f"{cause} {advice}")
            return line if is_in_a_cell else TextLine(line.number, line.text[: remark.start()])
    return line


def _with_attributes_quoted(line: TextLine, delimiter: str) -> TextLine:
    """The dictionary that networkx writes after an edge is one cell."""
    found = _ATTRIBUTES.search(line.text)
    if not found:
        return line
    quoted = found[1].replace('"', '""')
    edge = line.text[: found.start()].rstrip(" \t,;")
    return TextLine(line.number, f'{edge}{delimiter}"{quoted}"')


def _without_tuples(path: Path, lines: list[TextLine]) -> list[TextLine]:
    """Lines that print Python's tuples, rewritten as those of an ordinary table.

    In (0, 1) (0, 2) the tuples are labels, and get quotes. In [(1, 2), (1, 3)] they are edges,
    and each gets a line of its own.
    """

    def holds_only_tuples(text: str) -> bool:
        return not _TUPLE_OR_LIST.sub("", text).strip("[](), \t")

    sample = [line.text for line in lines[:_SAMPLED_LINES] if line.text.strip(" \t,")]
    if sample and all(map(_TWO_TUPLES.match, sample)):
        return [TextLine(number, _TWO_TUPLES.sub(r'"\1" "\2"', text, 1)) for number, text in lines]
    if len(sample) > 1 and all(
        re.fullmatch(r"\([^()]*\) ?, ?\([^()]*\) ?", text) for text in sample
    ):
        advice = 'Put labels in "quotes", or each edge on a line of its own.'
        raise problem(path, None, f"are the two tuples on each line labels, or edges? {advice}")
    if 2 * sum(map(holds_only_tuples, sample)) <= len(sample):
        return lines
    rewritten = []
    for number, text in lines:
        rows = _TUPLE_OR_LIST.findall(text) if holds_only_tuples(text) else [text]
        rewritten += [TextLine(number, row) for row in rows]
    return rewritten


def _is_list_with_colons(path: Path, sample: list[str], options: Options) -> bool:
    """Whether each line is one such as "1: 2 3" or "1: 2, 3", and no row such as "P1: urgent,A"."""
    found = [_LABEL_AND_COLON.fullmatch(line) for line in sample]
    rows = [(row["label"], row["partners"] or "") for row in found if row]
    if not rows or len(rows) < len(sample) or any(re.search("[,;\t]", label) for label, _ in rows):
        return False
    counts = {len(re.findall(r"[,;\t]\S", partners)) for _, partners in rows}
    first_partners = {re.split("[,;\t]", partners)[0] for _, partners in rows}
    has_labels_as_partners = not first_partners.isdisjoint(label for label, _ in rows)
    if options.layout or counts == {0} or len(counts) > 1 or has_labels_as_partners:
        return True
    advice = "For a label and its partners, give --layout adjacency. Else give --layout edges."
    raise problem(path, None, f"does the colon in {sample[0][:40]!r} end a label? {advice}")


def _row_with_colon(path: Path, line: TextLine) -> Row:
    found = _LABEL_AND_COLON.fullmatch(line.text.partition(" # ")[0].strip())
    if not found:
        raise problem(path, line.number, "expected a label, a colon, and then its partners.")
    partners = (found["partners"] or "").strip("[]{}() ")
    pieces = re.split("[,;]", partners) if re.search("[,;]", partners) else partners.split()
    return to_row(line.number, (piece.strip(" \t'\"") for piece in [found["label"], *pieces]))
