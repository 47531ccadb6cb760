"""Tables with one edge on each row, or one class with its neighbours."""

import ast
import re
from typing import NamedTuple

import networkx as nx
from sympy import Expr

from symmatch.errors import InputError, mention
from symmatch.labels import Label, from_text
from symmatch.numbers.parsing import to_expression
from symmatch.numbers.signs import sign
from symmatch.tables.headers import WEIGHT_NAMES, has_header, named_ends
from symmatch.tables.sheet import Row, Sheet, as_flag, is_entry

_DIRECTIONS = {"directed": True, "undirected": False, "mutual": False}
_JOINS = {"-": None, "--": None, "->": True}
_FLAG_NAMES = re.compile(
    r"(is[ _]?|can[ _]?|has[ _]?)?(compat\w*|match(e[ds])?|adjacent|connected|allowed"
    r"|link(ed)?|edge|possible|feasible)",
    re.IGNORECASE,
)
_LETTERS = {"y": "1", "t": "1", "n": "0", "f": "0"}


class _Columns(NamedTuple):
    """What each place in a row holds."""

    ends: list[int]
    weight: int | None = None
    flag: int | None = None
    direction: int | None = None
    are_named: bool = False  #: if so, any other column is left out


def _flag_column(sheet: Sheet, head: Row, ends: list[int], others: list[int]) -> int | None:
    """The column of 0 and 1 that says which pairs are compatible, if it is sure to be one."""
    pairs = {frozenset(map(row.cell, ends)) for row in sheet.rows}
    size = len(frozenset().union(*pairs))
    lists_all = sum(len(pair) == 2 for pair in pairs) == size * (size - 1) // 2 > 3
    for k in others:
        flags, name = {as_flag(row.cell(k)) for row in sheet.rows}, head.cells[k]
        denies = re.match("(?i)in|un|no|forbid", name)
        is_named = _FLAG_NAMES.fullmatch(name) and (None not in flags or "compat" in name.lower())
        if is_named or (flags == {True, False} and lists_all and not others[1:] and not denies):
            mention(sheet.source, head.line, f"read {name!r} as whether a pair is compatible.")
            return k
        if flags == {True, False}:
            note = f"if 0 under {name!r} means no edge, name that column 'compatible'."
            mention(sheet.source, head.line, note)
    return None


def _columns(sheet: Sheet) -> _Columns:
    """It takes away the header, if there is one."""
    ends, third = named_ends(sheet), sheet.options.third_column
    head = sheet.drop_first("a header") if ends or has_header(sheet) else None
    width = len((head or sheet.rows[0]).cells)
    others = [k for k in range(width) if k not in (ends or (0, 1))]
    direction = next(
        (k for k in others if all(r.cell(k).lower() in _DIRECTIONS for r in sheet.rows)), None
    )
    others = [k for k in others if k != direction]
    weight = flag = None
    if head and third != "ignore":
        weight = next((k for k in others if head.cells[k].lower() in WEIGHT_NAMES), None)
        others = [k for k in others if k != weight]
        flag = _flag_column(sheet, head, ends or [0, 1], others)
    if weight is None and third == "weight":
        weight = others[0] if others else None if ends else width
    if head and ends:
        sheet.use_columns(head, [*ends, weight, flag, direction])
    return _Columns(ends or [0, 1], weight, flag, direction, bool(ends))


def _extra_cells(sheet: Sheet, row: Row) -> InputError:
    """The error for cells after an edge. It offers an option only if that would lose nothing."""
    rows, widths = sheet.rows, {len(other.cells) for other in sheet.rows}
    firsts, extras = [r.cells[0] for r in rows], {cell for r in rows for cell in r.cells[2:]}
    labels = {cell for other in rows for cell in other.cells[:2]}
    cause = f"an edge has two classes, but this row has {len(row.cells)} cells."
    is_numbered = firsts[1:] and firsts in ([str(k + n) for k in range(len(rows))] for n in (0, 1))
    if (
        row is rows[0]
        and {len(other.cells) for other in rows[1:]} == {2}
        and not (extras <= labels and len({*firsts}) == len(firsts))
    ):
        advice = f"If it is a title or a line of counts, give --skip {row.line}."
    elif widths == {3} and all(map(is_entry, extras)):
        ignore = ", or ignore" * (not any(as_flag(cell) is False for cell in extras))
        cause, advice = f"is {row.cells[2]!r} a weight?", f"Give --third-column weight{ignore}."
        if is_numbered and extras & {r.cells[1] for r in rows}:
            advice = f"If the first column only numbers the rows, remove it. If not: {advice}"
    elif len(widths) == 1 and is_numbered and extras & labels:
        advice = "If the first column only numbers the rows, remove it."
    elif len({*firsts}) == len(firsts) and extras & labels:
        advice = "If each row is a class with its neighbours, give --layout adjacency."
    elif extras.isdisjoint(labels) and (len(widths) == 1 or not sheet.spaced):
        advice = "If the others are remarks, give --third-column ignore."
    else:
        advice = 'Put a label that holds a space or the delimiter in "quotes".'
    return sheet.error(row, f"{cause} {advice}")


def as_literal(attributes: str) -> str:
    """What networkx wrote, cut to a safe length, and with np.float64(2.5) as 2.5."""
    return re.sub(r"np\.\w+\(([^()]*)\)", r"\1", attributes[:2000])


def _attribute_weight(sheet: Sheet, row: Row) -> Expr | None:
    """The weight among the attributes that networkx writes after an edge."""
    text = row.cells[2]
    if text == "{}":
        return None
    try:
        attributes = ast.literal_eval(as_literal(text))
        return to_expression(attributes["weight"]) if "weight" in attributes else None
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        raise sheet.error(
            row, f"cannot read the attributes {text[:60]}. Give --third-column ignore."
        ) from None


def _spelt_out(row: Row) -> bool | None:
    """Rewrite 1-2, 1 -- 2 and 1 -> 2 as two cells. Says whether it was an arc."""
    cells = row.cells
    if len(cells) == 1 and (inline := re.fullmatch(r"([^\s-]+) ?(->|--?) ?([^\s-]+)", cells[0])):
        cells[:] = inline.groups()
    return _JOINS[cells.pop(1)] if len(cells) == 3 and cells[1] in _JOINS else None


def _weight(sheet: Sheet, row: Row, columns: _Columns) -> Expr | None:
    rest = [k for k in range(2, len(row.cells)) if k not in columns[1:4]]
    if sheet.options.third_column == "ignore":
        return None
    if len(row.cells) == 3 and row.cells[2].startswith("{") and not columns.are_named:
        return _attribute_weight(sheet, row)
    if rest and not columns.are_named:
        raise _extra_cells(sheet, row)
    if columns.weight is None or (not row.cell(columns.weight) and not columns.are_named):
        return None
    return sheet.entry(row, row.cell(columns.weight))


def _is_ruled_out(sheet: Sheet, row: Row, columns: _Columns) -> bool:
    if columns.flag is None:
        return False
    cell = row.cell(columns.flag)
    if not cell or not is_entry(cell := _LETTERS.get(cell.lower(), cell)):
        raise sheet.error(row, f"is this pair compatible? Write 1 or 0 in place of {cell[:40]!r}.")
    return bool(sheet.entry(row, cell) == 0)


def read_edge_list(sheet: Sheet) -> nx.Graph:
    """The graph of a table with an edge on each row. A weight of 0 in a column means no edge."""
    columns, arrows = _columns(sheet), [*map(_spelt_out, sheet.rows)]
    if (k := columns.direction) is not None:
        arrows = [_DIRECTIONS[row.cell(k).lower()] for row in sheet.rows]
    directed = sheet.options.directed
    graph = nx.DiGraph() if directed or any(arrows) else nx.Graph()
    absent: list[tuple[Row, Label, Label]] = []
    for row, is_arc in zip(sheet.rows, arrows):
        if not all(map(row.cell, columns.ends)):
            cause = (
                f"an edge needs two classes, but this row has only {' '.join(row.cells)[:60]!r}."
            )
            raise sheet.error(row, cause)
        (i, j), weight = (
            (from_text(row.cells[k]) for k in columns.ends),
            _weight(sheet, row, columns),
        )
        if _is_ruled_out(sheet, row, columns) or (weight == 0 and not row.cell(2).startswith("{")):
            graph.add_nodes_from((i, j))
            absent.append((row, i, j))
            continue
        _add_edge(sheet, row, graph, (i, j), weight)
        if graph.is_directed() and not (directed if is_arc is None else is_arc):
            _add_edge(sheet, row, graph, (j, i), weight)
    for row, i, j in (entry for entry in absent if graph.has_edge(*entry[1:])):
        way_out = " For one-way matching, give --directed." * (not graph.is_directed())
        raise sheet.error(row, f"{i} and {j} are no edge here, but are one elsewhere.{way_out}")
    if absent and columns.flag is None:
        mention(sheet.source, absent[0][0].line, "read 0 as no edge, here and below.")
    _mention_lookalikes(sheet, graph)
    return graph


def read_adjacency_list(sheet: Sheet) -> nx.Graph:
    """The graph of a table in which each row is a class and then some of its neighbours."""
    if sheet.options.header:
        sheet.drop_first("a header")
    graph = nx.DiGraph() if sheet.options.directed else nx.Graph()
    for row in sheet.rows:
        if not row.cells[0].removesuffix(":"):
            raise sheet.error(row, "this row begins with no class.")
        graph.add_node(i := from_text(row.cells[0].removesuffix(":")))
        graph.add_edges_from((i, from_text(j)) for j in row.cells[1:] if j)
    _mention_lookalikes(sheet, graph)
    return graph


def _add_edge(
    sheet: Sheet, row: Row, graph: nx.Graph, edge: tuple[Label, Label], weight: Expr | None
) -> None:
    if weight is not None and sign(weight) == -1:
        raise sheet.error(row, f"the weight {weight} is negative. Remove the row if it is no edge.")
    earlier = graph.get_edge_data(*edge, {}).get("weight")
    if None not in (earlier, weight) and earlier != weight:
        raise sheet.error(
            row, f"the edge {edge[0]}-{edge[1]} has the weight {weight} here, but {earlier} above."
        )
    graph.add_edge(*edge, **({} if weight is None else {"weight": weight}))


def _mention_lookalikes(sheet: Sheet, graph: nx.Graph) -> None:
    """Labels such as Medici and medici, or 1 and 1.0, stay two classes, but not in silence."""
    for label in (str(i) for i in graph if str(i).count("(") != str(i).count(")")):
        mention(sheet.source, None, f"{label!r} is read as a class, with its stray bracket.")
        return
    for label in {"NA", "NaN", "nan"}.intersection(graph):
        mention(sheet.source, None, f"{label!r} is read as a class, and not as a missing value.")
    seen: dict[str, Label] = {}
    for label in graph:
        key = re.sub(r"^0+(?=[0-9])|(?<=[0-9])[.,]0+$", "", str(label).casefold())
        if seen.setdefault(key, label) != label:
            mention(sheet.source, None, f"{seen[key]!r} and {label!r} are read as two classes.")
            return
