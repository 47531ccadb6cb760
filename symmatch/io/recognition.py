"""What a file is: by its first bytes, its first lines, or else its ending."""

import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

from symmatch.errors import InputError, problem
from symmatch.io.tables.options import Options
from symmatch.io.text import decoded, read_bytes

# A format goes by the words that messages use for it.
TABLE = "a table"
MODEL = "a model file"
WORKBOOK = "an Excel workbook"
ADJACENCY_LIST = "an adjacency list"
TWO_SIDED_LIST = "a KONECT network with two sides"

_LONGEST_BEGINNING = 200_000  # Characters that are searched for the beginning of a format.
_ZIP_MARK = b"PK\x03\x04"

#: Files that are no text, by their first bytes.
_BINARY = {
    rb"\xd0\xcf\x11\xe0": "an Excel 97 workbook (.xls), or one with a password",
    rb"PK\x03\x04.{26}mimetypeapplication/vnd.oasis": "an OpenDocument file",
    rb"\x1f\x8b|BZh[0-9]1AY|\xfd7zXZ|7z\xbc\xaf": "a compressed archive, or R's own data",
    rb"%PDF-": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture",
    rb"PAR1\x15|ARROW1": "a Parquet or Arrow file",
    rb"\x89HDF|MATLAB [57]\.": "an HDF5 or MATLAB file",
    rb"\x93NUMPY": "a NumPy array",
    rb"\x80[\x02-\x05]": "a Python pickle",
    rb"SQLite format": "an SQLite database",
}

# What may stand before the root of an XML file: declarations, comments and a document type.
_PROLOGUE = r"(?:<\?.*?\?>\s*|<!--.*?-->\s*|<!DOCTYPE[^\[>]*(?:\[.*?\])?>\s*)*+"
# The three comments that networkx writes above an adjacency list: a command, a time and a name.
_NETWORKX = r"#[^\n]*\n# GMT [^\n]*\n#[^\n]*\n"
# Any number of comments, which begin with #, % or //, or stand between /* and */.
_COMMENTS = r"(?:(?:[#%]|//)[^\n]*\n\s*|/\*.*?\*/\s*)*+"
# It may follow a fence of Markdown, a block of settings between lines of ---, and comments.
_MERMAID = (
    r"```mermaid|(?:---\n.*?\n---\s*)?(?:%%[^\n]*\n\s*)*+"
    r"(?:flowchart|graph)(?:[ \t]+(?-i:TB|TD|BT|LR|RL)\b|[ \t]*\n[^\n{]*--)"
)
_TIKZ = (
    r"\\(?:documentclass|usepackage|usetikzlibrary|begin\s*\{(?:tikz|figure)|tikz|node\b|graph\b)"
)

#: Text formats, by how they begin. The first that fits is taken.
#: Those with no reader are refused by these names.
_BEGINNINGS = {
    "Matrix Market": r"%%?MatrixMarket\s",
    TWO_SIDED_LIST: r"%[ \t]*bip\b",
    "a draw.io diagram": _PROLOGUE + r"<(?:mxfile|mxGraphModel)[\s>]",
    "GraphML": _PROLOGUE + r"<(?:\w+:)?graphml[\s>/]",
    "GEXF": _PROLOGUE + r"<(?:\w+:)?gexf[\s>/]",
    "HTML": _PROLOGUE + r"<(?:html|table)[\s>]",
    "XML other than GraphML or GEXF": r"<\?xml\s",
    "GML": _COMMENTS + r"(?:(?:creator|version)\s[^\n]*\n\s*)*graph\s*\[",
    "DOT": _COMMENTS + r'(?:strict\s+)?(?:di)?graph\s*(?:\s\w+|"[^"]*")?\s*\{(?!\}\n)',
    "a Mermaid diagram": _MERMAID,
    "a TikZ picture": _COMMENTS + _TIKZ,
    "Pajek": _COMMENTS + r"\*(?:network\b|vertices\s+[0-9])",
    "DIMACS": r"(?:c(?:[ \t][^\n]*)?\n\s*)*+p[ \t]+\w+[ \t]+[0-9]+[ \t]+[0-9]+",
    "graph6": r">>(?:graph|sparse)6<<|:[?-~]+\s*\Z",
    "JSON": r'\{\s*"',
    "a multi-line adjacency list": _NETWORKX + r"(?:\S+ 0\n)*\S+ [0-9]+\n\S+ \{",
    ADJACENCY_LIST: _NETWORKX,
    "TGF": r"1(?:[ \t]+[^0-9\s][^\n]*)?\n2(?:[ \t]+[^0-9\s][^\n]*)?\n(?:[0-9][^\n]*\n)*+#[ \t]*\n",
    "digraph6": r">>digraph6<<|&[?-~]+\s*\Z",
    "LEDA": _COMMENTS + r"LEDA\.GRAPH",
    "UCINET DL": r"dl[\s,]+n\s*=",
    "Tulip TLP": r"\(tlp\s",
    "GUESS GDF": r"nodedef>",
    "Netdraw VNA": r"\*(?:node|tie) (?:data|properties)",
    "Weka ARFF": _COMMENTS + r"@relation\s",
}
#: Formats that have no sure beginning, or whose reader gives the better error.
_ENDINGS = {
    ".graphml": "GraphML",
    ".xml": "GraphML",
    ".g6": "graph6",
    ".graph6": "graph6",
    ".s6": "graph6",
    ".sparse6": "graph6",
    ".yaml": "YAML",
    ".yml": "YAML",
    ".gml": "GML",
    ".gexf": "GEXF",
    ".json": "JSON",
    ".toml": MODEL,
    ".tgf": "TGF",
    ".adjlist": ADJACENCY_LIST,
    ".multiline_adjlist": "a multi-line adjacency list",
    ".sif": "Cytoscape SIF",
    ".lgl": "LGL",
    ".metis": "METIS",
    ".mmd": "a Mermaid diagram",
    ".tikz": "a TikZ picture",
    ".drawio": "a draw.io diagram",
}
#: A file with the ending of one of these formats is no table, even if a layout is given.
_NEVER_TABLES = ("GraphML", "GML", "graph6", "JSON", MODEL)

_JSON_GRAPH_KEY = re.compile(r'"(?:nodes|elements)"\s*:\s*[\[{]')
_JSON_VERSION_KEY = re.compile(r'"(?:format|result)_version"\s*:', re.IGNORECASE)


class Recognised(NamedTuple):
    """A file's format, the reason for it, and its content."""

    kind: str  #: the format
    why: str  #: the reason, for messages, to follow the word "since"
    data: bytes
    text: str = ""  #: empty for a workbook
    by_first_lines: bool = False  #: whether the text itself shows the format, whatever its ending


def not_read(path: Path, kind: str, why: str) -> InputError:
    """The error for a format that has no reader. ``why`` is the reason to think it that format."""
    cause = f"this is {kind}, since {why}, and that format is not read."
    return problem(path, None, f"{cause} Save it as CSV, or as GraphML if it is a graph.")


def recognise(path: Path, options: Options) -> Recognised:
    """The format of a file. With a ``layout``, a text that could be a table is one."""
    data = read_bytes(path)
    for mark, kind in _BINARY.items():
        if re.match(mark, data, re.DOTALL):
            raise not_read(path, kind, "its first bytes say so")
    if data.startswith(_ZIP_MARK):
        return Recognised(WORKBOOK, "it is a zip archive", data)

    text = decoded(path, data, options.encoding)
    ending = path.suffix.lower()
    kind, why = _ENDINGS.get(ending, TABLE), f"it ends in {ending}"
    by_first_lines = None
    if options.layout and kind not in _NEVER_TABLES:
        kind = TABLE
    elif kind != MODEL:
        by_first_lines = _kind_by_first_lines(text)
    if by_first_lines:
        kind, why = by_first_lines, "its first lines say so"
    if kind == "JSON" and _is_model_in_json(text):
        kind = MODEL
    if kind != MODEL:
        # An accent may be saved as part of its letter or after it. Both must spell one label.
        text = unicodedata.normalize("NFC", text)
    return Recognised(kind, why, data, text, by_first_lines is not None)


def _kind_by_first_lines(text: str) -> str | None:
    """The format that begins as this text does, if there is one."""
    start = text[:_LONGEST_BEGINNING].lstrip()
    for kind, beginning in _BEGINNINGS.items():
        if re.match(beginning, start, re.IGNORECASE | re.DOTALL):
            return kind
    return None


def _is_model_in_json(text: str) -> bool:
    """Whether JSON is to be read as a model file: it has our version number, or no nodes."""
    has_version = _JSON_VERSION_KEY.search(text) is not None
    has_nodes = _JSON_GRAPH_KEY.search(text) is not None
    return has_version or not has_nodes
