"""What a file is: by its first bytes, its first lines, or else its ending."""

import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

from symmatch.errors import InputError, mention, problem
from symmatch.files.text import decoded, read_bytes
from symmatch.tables.sheet import Options

TABLE, MODEL, WORKBOOK = "a table", "a model file", "an Excel workbook"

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
_PROLOGUE = r"(?:<\?.*?\?>\s*|<!--.*?-->\s*|<!DOCTYPE[^\[>]*(?:\[.*?\])?>\s*)*+"
_NETWORKX = r"#[^\n]*\n# GMT [^\n]*\n#[^\n]*\n"
_COMMENTS = r"(?:(?:[#%]|//)[^\n]*\n\s*|/\*.*?\*/\s*)*+"

#: Text formats, by how they begin. Those with no reader are refused by these names.
_BEGINNINGS = {
    "Matrix Market": r"%%?MatrixMarket\s",
    "GraphML": _PROLOGUE + r"<(?:\w+:)?graphml[\s>/]",
    "GEXF": _PROLOGUE + r"<(?:\w+:)?gexf[\s>/]",
    "HTML": _PROLOGUE + r"<(?:html|table)[\s>]",
    "XML other than GraphML or GEXF": r"<\?xml\s",
    "GML": _COMMENTS + r"(?:(?:creator|version)\s[^\n]*\n\s*)*graph\s*\[",
    "DOT": _COMMENTS + r'(?:strict\s+)?(?:di)?graph\s*(?:\s\w+|"[^"]*")?\s*\{(?!\}\n)',
    "Pajek": _COMMENTS + r"\*(?:network\b|vertices\s+[0-9])",
    "DIMACS": r"(?:c(?:[ \t][^\n]*)?\n\s*)*+p[ \t]+\w+[ \t]+[0-9]+[ \t]+[0-9]+",
    "graph6": r">>(?:graph|sparse)6<<|:[?-~]+\s*\Z",
    "JSON": r'\{\s*"',
    "a multi-line adjacency list": _NETWORKX + r"(?:\S+ 0\n)*\S+ [0-9]+\n\S+ \{",
    "an adjacency list": _NETWORKX,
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
    **dict.fromkeys([".graphml", ".xml"], "GraphML"),
    **dict.fromkeys([".g6", ".graph6", ".s6", ".sparse6"], "graph6"),
    **dict.fromkeys([".yaml", ".yml"], "YAML"),
    ".gml": "GML",
    ".gexf": "GEXF",
    ".json": "JSON",
    ".toml": MODEL,
    ".tgf": "TGF",
    ".adjlist": "an adjacency list",
    ".multiline_adjlist": "a multi-line adjacency list",
    ".sif": "Cytoscape SIF",
    ".lgl": "LGL",
    ".metis": "METIS",
}
_TABLE_ENDINGS = (".csv", ".tsv")
_ALWAYS_BY_ENDING = ("GraphML", "GML", "graph6", "JSON", MODEL)


class Recognised(NamedTuple):
    """A file's format, the reason for it, and its content."""

    kind: str
    why: str
    data: bytes
    text: str = ""


def not_read(path: Path, kind: str, why: str) -> InputError:
    """The error for a format that has no reader."""
    cause = f"this is {kind}, since {why}, and that format is not read."
    return problem(path, None, f"{cause} Save it as CSV, or as GraphML if it is a graph.")


def recognise(path: Path, options: Options) -> Recognised:
    """The format of a file. With a ``layout``, a text that could be a table is one."""
    data, ending = read_bytes(path), path.suffix.lower()
    for mark, kind in _BINARY.items():
        if re.match(mark, data, re.DOTALL):
            raise not_read(path, kind, "its first bytes say so")
    if data.startswith(b"PK\x03\x04"):
        return Recognised(WORKBOOK, "it is a zip archive", data)
    declared = re.match(rb"[^\n]{0,10}<\?xml[^>]*encoding=['\"](?!utf)([\w-]+)", data[:200], re.I)
    own = declared[1].decode() if declared else None
    text = decoded(path, data, own if options.encoding is None else options.encoding)
    start, by_ending = text[:200_000].lstrip(), _ENDINGS.get(ending)
    begun = (kind for kind, how in _BEGINNINGS.items() if re.match(how, start, re.I | re.DOTALL))
    kind, why = by_ending or TABLE, f"it ends in {ending}"
    if options.layout and by_ending not in _ALWAYS_BY_ENDING:
        kind, why = TABLE, "a layout is given"
    elif by_ending != MODEL and (found := next(begun, None)):
        kind, why = found, "its first lines say so"
        if ending in _TABLE_ENDINGS:
            mention(path, None, f"read as {kind}, since {why}. For a table, give --layout edges.")
    if kind == "JSON" and not re.search(r'"(?:nodes|elements)"\s*:\s*[\[{]', text):
        kind = MODEL
    if kind == "JSON" and re.search(r'"(?:format|result)_version"\s*:', text):
        kind = MODEL
    return Recognised(
        kind, why, data, text if kind == MODEL else unicodedata.normalize("NFC", text)
    )
