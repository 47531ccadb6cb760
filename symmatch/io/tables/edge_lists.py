"""Tables with one edge on each row, or one class with its neighbours."""

import ast
import re
from dataclasses import replace
from itertools import chain
from typing import Any

import networkx as nx

from symmatch.errors import InputError
from symmatch.io.tables import sides
from symmatch.io.tables.cells import (
    is_blank,
    is_mark,
    is_number,
    numbering,
    plain,
    says_no,
    says_yes,
)
from symmatch.io.tables.headings import LABEL_ROLES, Role, role_in_series, series_of, words_of
from symmatch.io.tables.links import Link, linked
from symmatch.io.tables.marks import yes_marks_in
from symmatch.io.tables.options import OF_ANY_TABLE
from symmatch.io.tables.order import AS_GIVEN
from symmatch.io.tables.pairs import are_default_names, require_sure_labels, with_any_header
from symmatch.io.tables.table import Column, Row, Table
from symmatch.io.tables.tidying import cells_in, with_header
from symmatch.labels import Label, in_order

# Whether a word in a column of directions, as Gephi writes one, makes an edge one-way.
_IS_ONE_WAY = {"directed": True, "undirected": False, "mutual": False}
_JOINED = re.compile(r"([^\s-]+) ?(->|--?) ?([^\s-]+)")
# The first of these sets of roles that exactly two headings have gives the ends of the edges.
_END_ROLES = [
    (Role.SOURCE, Role.TARGET),
    (Role.SOURCE, Role.TARGET, Role.END),
    (Role.SOURCE, Role.TARGET, Role.END, Role.SIDE),
    LABEL_ROLES,
]
_DENIAL = re.compile("incompat|forbid|negative|blocked|banned|not allowed", re.IGNORECASE)


def named_ends(headings: list[str]) -> list[int]:
    """The places of the two ends of an edge, source first, or none if no two headings name them."""
    roles = [role_in_series(heading) for heading in headings]
    for wanted in _END_ROLES:
        places = [place for place, role in enumerate(roles) if role in wanted]
        if len(places) > 2:  # As "source" goes before "source type".
            places = [place for place in places if " " not in words_of(headings[place])]
        if len(places) == 2:
            first, second = (roles[place] for place in places)
            is_reversed = first is not second and (first is Role.TARGET or second is Role.SOURCE)
            return places[::-1] if is_reversed else places
    return []


def read_edge_list(table: Table, weighted: bool, for_a_model: bool) -> nx.Graph:
    """The graph of a table with an edge on each row. If ``weighted``, the rates need weights.

    A plain list that is read ``for_a_model`` gives a graph that the model can keep, with no copy.
    """
    useful = (*OF_ANY_TABLE, "directed", "sides", "third_column", "columns")
    table.options.require_only(useful, table.source, "a list of edges")
    if table.head is None:
        table = with_any_header(_without_joins(table), "" if table.options.sides else sides.OFFER)
    sources, targets, *others = _ends_and_others(table, weighted)
    for column in (sources, targets):
        if "" in column.cells:
            row = table.rows[column.cells.index("")]
            cause = f"an edge needs two classes, but this row has only {row.excerpt()!r}."
            raise table.error(cause, row.line)
    _ask_about_last_row(table, sources, targets)
    direction = next(filter(_holds_directions, others), None)
    one_way = _directions(table, direction)
    others = [column for column in others if column is not direction]
    weights = _weights(table, others, weighted, sources.values | targets.values)
    first_classes, second_classes = _classes(table, sources, targets)
    if weights is None and len(set(one_way)) == 1:  # Most tables are such, and some are long.
        graph = nx.DiGraph() if one_way[0] else nx.Graph()
        if for_a_model and not one_way[0]:
            ends = chain.from_iterable(zip(first_classes, second_classes))
            graph.graph[AS_GIVEN] = list(dict.fromkeys(ends))
            graph.add_nodes_from(in_order(graph.graph[AS_GIVEN]))
        graph.add_edges_from(zip(first_classes, second_classes))
        return graph
    weights = weights or [None] * len(one_way)
    links = map(Link, first_classes, second_classes, weights, one_way, sources.lines)
    return linked(table.source, [], list(links))


def _without_joins(table: Table) -> Table:
    """Rows such as 1-2, 1 -- 2 or 1 -> 2, as two classes and a direction."""
    rows = []
    for row in table.rows:
        is_joined = len(row.cells) == 1 or row.cell(1) in ("-", "--", "->")
        edge = _JOINED.fullmatch(" ".join(row.cells)) if is_joined else None
        if not edge:
            return table
        one_way = edge[2] == "->" or table.options.directed
        rows.append(Row(row.line, [edge[1], edge[3], "directed" if one_way else "undirected"]))
    return replace(table, rows=rows)


# What each column holds.


def _ends_and_others(table: Table, weighted: bool) -> list[Column]:
    """The sources, the targets, and then the other columns that may bear on the edges."""
    if table.head is None:
        return [table.column(place) for place in range(max(2, table.width))]
    columns = table.named_columns() or table.columns()
    places = {column.place for column in columns}
    table.mention_left_out(column for column in table.columns() if column.place not in places)
    if len(columns) < 2:
        raise table.error("an edge needs two classes, but there is only one column.")
    ends = [columns[place] for place in named_ends([column.heading for column in columns])]
    if ends:
        table.require_within_header()
    elif table.options.columns or are_default_names(table.head.cells):
        ends = columns[:2]
    else:
        ends = _unnamed_ends(table, columns, weighted or bool(table.options.third_column))
    return ends + [column for column in columns if column not in ends]


def _unnamed_ends(table: Table, columns: list[Column], has_third: bool) -> list[Column]:
    """The only two columns that could hold classes, though we do not know their headings."""
    unknown = [c for c in columns if c.heading and c.role in (Role.UNKNOWN, *LABEL_ROLES)]
    unknown = [column for column in unknown if not _holds_directions(column)]
    if len(unknown) == 3 and has_third and not _are_row_numbers(unknown[0]):
        return unknown[:2]
    if len(unknown) != 2:
        advice = table.advice("Name them with --columns.", "Call them 'source' and 'target'.")
        raise table.error(f"which two columns hold the classes? {advice}")
    return unknown


def _are_row_numbers(column: Column) -> bool:
    count = len(column.cells)
    return count > 1 and column.cells in (numbering(count), numbering(count, start=0))


def _ask_about_last_row(table: Table, sources: Column, targets: Column) -> None:
    """Refuse a footer such as "Count,4", whose first cell is the only word or a whole sentence."""
    label = sources.cells[-1]
    if len(table.rows) < 3 or table.options.labels == "exact" or is_number(label):
        return
    if label in sources.cells[:-1] or label in targets.cells:
        return
    others = {*sources.cells[:-1], *targets.cells[:-1]}
    is_apart = targets.cells[-1] not in others and (
        ":" in label or sources.lines[-1] > sources.lines[-2] + 1
    )
    if is_apart or all(map(is_number, others)):
        advice = table.advice("For an edge, give --labels exact.", "For an edge, pass a list.")
        doubt = f"is {table.rows[-1].excerpt()!r} an edge, or a footer? Remove a footer."
        raise table.error(f"{doubt} {advice}", sources.lines[-1])


def _holds_directions(column: Column) -> bool:
    return words_of(column.heading) == "directed" or any(
        plain(v) in _IS_ONE_WAY for v in column.values
    )


def _directions(table: Table, column: Column | None) -> list[bool]:
    """Whether each row is an arc, by the column of directions or else by the options."""
    if column is None:
        return [table.options.directed] * len(table.rows)
    one_way = []
    for cell, line in zip(column.cells, column.lines):
        if plain(cell) not in _IS_ONE_WAY and (
            is_blank(cell) or not (says_yes(cell) or says_no(cell))
        ):
            raise table.error(f"{column} holds {cell!r}. Write directed or undirected.", line)
        one_way.append(_IS_ONE_WAY.get(plain(cell), says_yes(cell)))
    if table.options.directed and not all(one_way):
        raise table.error("a column says that some edges go both ways. Leave out --directed.")
    return one_way


def _weights(
    table: Table, others: list[Column], weighted: bool, labels: set[str]
) -> list[Any] | None:
    """The weight of each row, which is 0 if it is no edge. None if no row has one."""
    third_column = table.options.third_column
    if third_column and not others:
        raise table.options.useless("third_column", table.source, "a table of two columns")
    if third_column == "ignore" or not others:
        table.mention_left_out(others)
        return None
    weight = next((column for column in others if column.role is Role.WEIGHT), None)
    flags = [column for column in others if column.role is Role.LEVEL]
    rest = [column for column in others if column is not weight and column not in flags]
    candidates = [column for column in rest if column.role is not Role.ID and column.place > 0]
    if weight is None and candidates:
        has_attributes = any(cell.startswith("{") for cell in candidates[0].values)
        if has_attributes or third_column or (weighted and candidates[0].holds_marks):
            weight = candidates[0]
            rest.remove(weight)
    for column in rest:
        _ask_about_column(table, column, labels)
    table.mention_left_out(rest)

    weights = [None] * len(table.rows) if weight is None else _weights_in(table, weight)
    for column in flags:
        for cell, line in zip(column.cells, column.lines):
            if is_blank(cell):
                raise table.error(f"is this pair compatible? Write 1 or 0 in {column}.", line)
        yeses = yes_marks_in(table, [column], takes_option=False)
        weights = [weight if cell in yeses else 0 for weight, cell in zip(weights, column.cells)]
    return weights


def as_literal(attributes: str) -> str:
    """Attributes that networkx wrote, cut to a safe length, and with np.float64(2.5) as 2.5."""
    return re.sub(r"np\.\w+\(([^()]*)\)", r"\1", attributes[:2000])


def _weight_in(table: Table, cell: str, line: int, column: Column) -> Any:
    if cell.startswith("{"):  # The attributes that networkx writes after an edge.
        try:
            return ast.literal_eval(as_literal(cell)).get("weight")
        except (ValueError, SyntaxError, TypeError, AttributeError, RecursionError, MemoryError):
            raise table.error(f"cannot read the attributes {cell[:60]}.", line) from None
    if not cell and not column.heading:
        return None
    if is_mark(cell) and not is_number(cell) and not is_blank(cell) and len(cell) > 1:
        return 0 if says_no(cell) else 1
    return table.value(cell, line)


def _weights_in(table: Table, column: Column) -> list[Any]:
    """Each different cell is read once, since parsing is slow."""
    weight_of = {}
    for cell, line in zip(column.cells, column.lines):
        if cell not in weight_of:
            weight_of[cell] = _weight_in(table, cell, line, column)
    return [weight_of[cell] for cell in column.cells]


def _ask_about_column(table: Table, column: Column, labels: set[str]) -> None:
    """Refuse to leave out a column that has no heading, or that may tell edges from other pairs."""
    is_index = column.place == 0 and not column.heading
    if is_index or column.role in (Role.ID, Role.DETAIL) or not column.values:
        return
    has_noes = column.holds_marks and any(map(says_no, column.values))
    if not column.heading or are_default_names(table.first_row.filled):
        raise _extra_cells_error(table, column, labels, has_noes)
    may_be_flags = column.holds_yes_or_no and column.has_gaps
    denies = any(map(_DENIAL.search, [column.heading, *column.values]))
    if (has_noes and not _are_row_numbers(column)) or may_be_flags or denies:
        advice = table.advice("give --third-column ignore", "drop it")
        doubt = f"does {column} say which pairs are edges?"
        if_so = "If so, head it 'compatible', with 1 for an edge and 0 for none."
        raise table.error(f"{doubt} {if_so} If it has no bearing on them, {advice}.")
    may_hold_classes = role_in_series(column.heading) in LABEL_ROLES or not column.holds_marks
    if may_hold_classes and not column.values.isdisjoint(labels):
        advice = table.advice("name the two with --columns", "keep only those two columns")
        raise table.error(f"a match has two classes, but {column} holds more. So {advice}.")


def _extra_cells_error(
    table: Table, column: Column, labels: set[str], has_noes: bool
) -> InputError:
    """The error for cells after an edge. It offers an option only if that would lose nothing."""
    row = next(row for row in table.rows if row.cell(column.place))
    firsts = table.column(0).cells
    extras = cells_in(table.rows, start=2)
    widths = {len(other.cells) for other in table.rows}
    may_be_adjacency = len(set(firsts)) == len(firsts) and not extras.isdisjoint(labels)

    advice = []
    if row is table.rows[0] and all(len(other.cells) == 2 for other in table.rows[1:]):
        advice.append(f"If it is a title or a line of counts, give --skip {row.line}.")
    elif widths == {3} and column.holds_marks:
        ignoring = "" if has_noes else ", or else --third-column ignore"  # A 0 is no edge.
        advice.append(f"If the third is a weight, give --third-column weight{ignoring}.")
    elif extras.isdisjoint(labels) and (len(widths) == 1 or table.delimiter != " "):
        advice.append("If the others are remarks, give --third-column ignore.")
    elif not may_be_adjacency:
        advice.append('Put a label that holds a space or the delimiter in "quotes".')
    if len(widths) == 1 and _are_row_numbers(table.column(0)) and not extras.isdisjoint(labels):
        advice.append("If the first column only numbers the rows, remove it.")
    if may_be_adjacency and not has_noes:
        advice.append("If each row is a class with its neighbours, give --layout adjacency.")
    way_out = table.advice(" ".join(advice), "Call the columns 'source', 'target' and 'weight'.")
    cause = f"an edge has two classes, but this row has {len(row.cells)} cells."
    return table.error(f"{cause} {way_out}", row.line)


# The classes.


def _may_have_two_sides(table: Table, sources: Column, targets: Column) -> bool:
    """Whether the headings differ as "donor" and "recipient" do, and not as "from" and "to"."""
    if series_of(sources.heading) == series_of(targets.heading):
        return False
    roles = {role_in_series(column.heading) for column in (sources, targets)}
    if Role.SIDE in roles or roles == {Role.CLASS, Role.SERVER}:
        return True
    are_words = len(sources.heading) > 1 and len(targets.heading) > 1
    has_loops = any(source == target for source, target in zip(sources.cells, targets.cells))
    return roles == {Role.UNKNOWN} and are_words and has_loops and not table.options.directed


def _classes(table: Table, sources: Column, targets: Column) -> tuple[list[Label], list[Label]]:
    """The two classes of each row."""
    names = sides.side_names(sources.heading, targets.heading, unnamed=("left", "right"))
    if table.options.sides:
        for column in (sources, targets):
            require_sure_labels(table, dict.fromkeys(column.cells))
            if table.options.labels != "exact" and {"all", "any"} & set(map(plain, column.values)):
                advice = "List those in its place or, for a class, give --labels exact."
                raise table.error(
                    f"does 'all' or 'any' in {column} stand for other labels? {advice}"
                )
        return (
            [sides.on_side(names[0], cell) for cell in sources.cells],
            [sides.on_side(names[1], cell) for cell in targets.cells],
        )
    if table.options.sides is None and table.head and _may_have_two_sides(table, sources, targets):
        for cell in sources.cells:
            if cell in targets.values:
                raise sides.question(table, names, cell)
    texts = dict.fromkeys(sources.cells + targets.cells)
    require_sure_labels(table, texts)
    class_of = {text: table.label(text) for text in texts}
    return [class_of[cell] for cell in sources.cells], [class_of[cell] for cell in targets.cells]


# Adjacency lists.


def adjacency_rows(table: Table) -> list[tuple[str, list[str]]]:
    """Each row's label and its partners. A label has one row, unless all rows are pairs."""
    are_pairs = all(len(row.cells) == 2 for row in table.rows)
    line_of: dict[str, int] = {}
    for row in table.rows:
        label = row.cells[0]
        if not label:
            raise table.error("this row begins with no label.", row.line)
        if line_of.setdefault(label, row.line) != row.line and not are_pairs:
            cause = f"{label} is listed twice, here and on line {line_of[label]}."
            advice = "Keep one graph in a file, and one row for each label."
            raise table.error(f"{cause} {advice}", row.line)
    return [(row.cells[0], row.filled[1:]) for row in table.rows]


def read_adjacency_list(table: Table) -> nx.Graph:
    """The graph of a table in which each row is a class and then some of its neighbours."""
    table.options.require_only(
        (*OF_ANY_TABLE, "directed", "sides"), table.source, "an adjacency list"
    )
    if table.options.header and table.head is None:
        table = with_header(table)
    rows = adjacency_rows(table)
    require_sure_labels(table, dict.fromkeys(cell for row in table.rows for cell in row.filled))
    if table.options.sides:
        head = table.head or Row(0, [])
        left, right = sides.side_names(head.cell(0), head.cell(1), unnamed=("left", "right"))
        rows = [(sides.on_side(left, i), [sides.on_side(right, j) for j in js]) for i, js in rows]
    graph = nx.DiGraph() if table.options.directed else nx.Graph()
    for name, neighbours in rows:
        graph.add_node(table.label(name))
        graph.add_edges_from((table.label(name), table.label(other)) for other in neighbours)
    return graph
