"""Edge lists and adjacency matrices."""

import ast
import re

import networkx as nx
from sympy import Expr

from symmatch.errors import unknown
from symmatch.files.tables import Row, Sheet, is_number
from symmatch.files.text import mention
from symmatch.labels import Label, from_text
from symmatch.numbers.parsing import to_expression
from symmatch.numbers.signs import sign

LAYOUTS = ("edges", "matrix")
THIRD_COLUMNS = ("weight", "ignore")

_COLUMN_NAMES = re.compile(
    r"(source|target|from|to|src|dst|dest|destination|head|tail|left|right|first|second|start|end"
    r"|partner|neighbou?r|(node|class|vertex|item|type)([ _-]?[a-z0-9])?)",
    re.IGNORECASE,
)
_WEIGHT_NAMES = ("weight", "weights", "w")


def _matrix_shape(rows: list[Row]) -> tuple[bool, bool] | None:
    """Whether a square matrix has labels above it and beside it; None if it is no matrix."""
    for above, beside in ((True, True), (False, False), (True, False), (False, True)):
        body = rows[above:]
        size = len(body)
        if not body or any(len(row.cells) > size + beside for row in body):
            continue
        if above and beside:
            top = rows[0].cells[len(rows[0].cells) - size :]
            beginnings = sorted(row.cells[0] for row in body)
            fits = len(rows[0].cells) in (size, size + 1) and sorted(set(top)) == beginnings
        else:
            fits = all(len(row.cells) == size + beside for row in rows)
        if fits and all(not cell or is_number(cell) for row in body for cell in row.cells[beside:]):
            return above, beside
    return None


def _matrix(sheet: Sheet, above: bool, beside: bool) -> nx.Graph:
    body = sheet.rows[above:]
    numbered = [str(k) for k in range(1, len(body) + 1)]
    sides = [row.cells[0] for row in body] if beside else None
    columns = sheet.rows[0].cells[-len(body) :] if above else sides or numbered
    if len(set(columns)) < len(columns) or "" in columns:
        raise sheet.error(
            sheet.rows[0], "the labels of the matrix must be distinct, and none empty."
        )
    entries: dict[tuple[str, str], tuple[Expr, Row]] = {}
    for i, row in zip(sides or columns, body):
        for j, cell in zip(columns, row.cells[beside:]):
            if cell not in ("", "0") and (weight := sheet.value(row, cell)) != 0:
                if sign(weight) == -1:
                    raise sheet.error(row, f"the entry {cell} is negative.")
                entries[i, j] = weight, row
    graph = nx.DiGraph() if sheet.options.directed else nx.Graph()
    graph.add_nodes_from(map(from_text, columns))
    for (i, j), (weight, row) in entries.items():
        mirror = entries.get((j, i), (0, row))[0]
        if mirror != weight and not sheet.options.directed:
            cause = f"the matrix is not symmetric: {i}-{j} is {weight}, but {j}-{i} is {mirror}."
            raise sheet.error(row, f"{cause} Make them equal, or give --directed.")
        graph.add_edge(from_text(i), from_text(j), weight=weight)
    return graph


def _has_header(sheet: Sheet) -> bool:
    if sheet.options.header is not None:
        return sheet.options.header
    first, *rest = sheet.rows
    names, elsewhere = first.cells[:2], {cell for row in rest for cell in row.cells[:2]}
    if len(names) < 2:
        return False
    if all(map(_COLUMN_NAMES.fullmatch, names)) and elsewhere.isdisjoint(names):
        if not any(map(_COLUMN_NAMES.fullmatch, elsewhere)):
            return True
    elif "".join(first.cells[2:3]).lower() in _WEIGHT_NAMES and all(
        is_number(row.cells[-1]) for row in rest
    ):
        return True
    if not rest or not elsewhere.isdisjoint(names) or all(map(is_number, names)):
        return False
    if all(map(is_number, elsewhere)) and not any(map(is_number, names)):
        return True
    cause = f"is {' '.join(first.cells)[:60]!r} a header or an edge? Its labels occur nowhere else."
    raise sheet.error(
        first, f"{cause} Give --header or --no-header, or --skip {first.line} for a title."
    )


def _attribute_weight(sheet: Sheet, row: Row) -> Expr | None:
    """The weight among the attributes that networkx writes after an edge."""
    text = row.cells[2]
    if text == "{}":
        return None
    try:
        attributes = ast.literal_eval(re.sub(r"np\.\w+\(([^()]*)\)", r"\1", text[:2000]))
        return to_expression(attributes["weight"]) if "weight" in attributes else None
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        raise sheet.error(
            row, f"cannot read the attributes {text[:60]}. Give --third-column ignore."
        ) from None


def _pick_named_columns(sheet: Sheet) -> None:
    """Under a header that names the two ends of an edge, find them and the weight by name."""
    names = [cell.lower() for cell in sheet.rows[0].cells]
    ends = [k for k, name in enumerate(names) if _COLUMN_NAMES.fullmatch(name)]
    below = {cell for row in sheet.rows[1:] for cell in row.cells}
    if len(ends) != 2 or sheet.options.header is False or any(map(_COLUMN_NAMES.fullmatch, below)):
        return
    ends.sort(key=lambda k: names[k] in ("target", "to", "dst", "dest", "destination"))
    weights = [k for k, name in enumerate(names) if name in _WEIGHT_NAMES]
    if sheet.options.third_column == "weight" and not weights:
        weights = [k for k in range(len(names)) if k not in ends]
    sheet.keep_columns(ends + weights[:1])


def _edge_list(sheet: Sheet) -> nx.Graph:
    third = sheet.options.third_column
    _pick_named_columns(sheet)
    if _has_header(sheet):
        names = [cell.lower() for cell in sheet.drop_first("a header").cells]
        third = third or ("weight" if len(names) == 3 and names[2] in _WEIGHT_NAMES else None)
    graph = nx.DiGraph() if sheet.options.directed else nx.Graph()
    for row in sheet.rows:
        cells = row.cells
        if len(cells) == 1 and (inline := re.fullmatch(r"([^\s-]+) ?--? ?([^\s-]+)", cells[0])):
            cells = list(inline.groups())
        elif len(cells) == 3 and cells[1] in ("-", "--"):
            cells = cells[::2]
        if len(cells) < 2 or not all(cells[:2]):
            raise sheet.error(
                row, f"an edge needs two classes, but this row has only {' '.join(cells)[:60]!r}."
            )
        weight = None
        if len(cells) > 2 and third != "ignore":
            if len(cells) == 3 and cells[2].startswith("{"):
                weight = _attribute_weight(sheet, row)
            elif len(cells) == 3 and third == "weight":
                weight = sheet.value(row, cells[2])
            elif len(cells) == 3 and is_number(cells[2]):
                raise sheet.error(
                    row, f"is {cells[2]!r} a weight? Give --third-column weight, or ignore."
                )
            else:
                raise sheet.error(
                    row,
                    f"an edge has two classes, but this row has {len(cells)} cells. Put a label "
                    'with spaces in "quotes", or give --third-column ignore to drop the others, '
                    "--skip for a title, or --layout matrix.",
                )
        _add_edge(sheet, row, graph, (from_text(cells[0]), from_text(cells[1])), weight)
    _mention_lookalikes(sheet, graph)
    return graph


def _add_edge(
    sheet: Sheet, row: Row, graph: nx.Graph, edge: tuple[Label, Label], weight: Expr | None
) -> None:
    if weight is not None and sign(weight) in (-1, 0):
        raise sheet.error(
            row,
            f"the weight {weight} is not positive. Remove the row, or give --third-column ignore.",
        )
    earlier = graph.get_edge_data(*edge, {}).get("weight")
    if None not in (earlier, weight) and earlier != weight:
        raise sheet.error(
            row, f"the edge {edge[0]}-{edge[1]} has the weight {weight} here, but {earlier} above."
        )
    graph.add_edge(*edge, **({} if weight is None else {"weight": weight}))


def _mention_lookalikes(sheet: Sheet, graph: nx.Graph) -> None:
    """Labels such as Medici and medici, or 1 and 1.0, stay two classes, but not in silence."""
    seen: dict[str, Label] = {}
    for label in graph:
        key = re.sub(r"^0+(?=[0-9])|(?<=[0-9])[.,]0+$", "", str(label).casefold())
        if seen.setdefault(key, label) != label:
            mention(sheet.path, None, f"{seen[key]!r} and {label!r} are read as two classes.")
            return


def sheet_graph(sheet: Sheet) -> nx.Graph:
    """The graph in a sheet, which is an edge list or an adjacency matrix."""
    options = sheet.options
    for kind, value, choices in (
        ("layout", options.layout, LAYOUTS),
        ("third column", options.third_column, THIRD_COLUMNS),
    ):
        if value not in (None, *choices):
            raise unknown(kind, value, choices)
    shape = None if options.layout == "edges" else _matrix_shape(sheet.rows)
    if shape is None and (
        options.layout == "matrix" or not (options.layout or sheet.rows[0].cells[0])
    ):
        for row in sheet.rows[1:]:
            for cell in (cell for cell in row.cells[1:] if cell and not is_number(cell)):
                raise sheet.error(row, f"the matrix holds {cell[:40]!r}, which is not a number.")
        raise sheet.error(
            sheet.rows[0],
            "this is no adjacency matrix: it must be square, with the same labels, if any, "
            "above and beside it.",
        )
    if shape is None:
        return _edge_list(sheet)
    narrow = max(len(row.cells) for row in sheet.rows) <= 3 and sheet.rows[0].cells[0]
    if narrow and options.layout is None:
        entries = {cell for row in sheet.rows[shape[0] :] for cell in row.cells[shape[1] :]}
        if options.third_column or options.header or "0" not in entries:
            return _edge_list(sheet)
        cause = "is this square table a matrix or a list of edges?"
        raise sheet.error(sheet.rows[0], f"{cause} Give --layout matrix or --layout edges.")
    return _matrix(sheet, *shape)
