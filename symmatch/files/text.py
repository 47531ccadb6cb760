"""Bytes to text on the way in, and whole files or nothing on the way out."""

import codecs
import os
import secrets
import shutil
from pathlib import Path

from symmatch.errors import InputError, mention, problem

LARGEST_FILE = 10_000_000  # In bytes: about half a million edges.

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_bytes(path: Path) -> bytes:
    """The content of a file that is within the limit."""
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
    except (OSError, ValueError) as error:
        raise problem(path, None, f"cannot read it: {getattr(error, 'strerror', error)}.") from None
    if len(data) > LARGEST_FILE:
        cause = f"it has over {LARGEST_FILE:,} bytes. Load it with networkx, and pass the graph."
        raise problem(path, None, cause)
    return data


def _encoding(path: Path, data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if 4 * max(even, odd) > len(data[:2000]) > 20 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError as error:
        if b"\0" not in data:
            line = data.count(b"\n", 0, error.start) + 1
            mention(
                path,
                line,
                "not UTF-8, so read as Windows-1252. For another code page, give --encoding.",
            )
        return "cp1252"
    return "utf-8"


def to_path(path: object) -> Path:
    """A user's name for a file."""
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"Expected the name of a file, not {path!r}.")
    return Path(path)


def decoded(path: Path, data: bytes, encoding: str | None) -> str:
    """A file's text, with no byte-order mark, and with \\n for every line end."""
    encoding = str("" if encoding is None else encoding) or _encoding(path, data)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"Unknown encoding {encoding!r}. Try utf-8, utf-16 or cp1252.") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise problem(
            path, line, f"this is not {encoding} text. Name its encoding with --encoding."
        ) from None
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        raise problem(path, text.count("\n", 0, text.index("\0")) + 1, "this is not a text file.")
    return text.replace("\n\ufeff", "\n").lstrip("\ufeff").rstrip("\x1a")


def write_file(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Write a file atomically: whatever happens, it is either as it was or complete."""
    data = content.encode("utf-8", "replace") if isinstance(content, str) else content
    try:
        if os.path.exists(path) and not os.path.isfile(path):  # A pipe or a device is not replaced.
            Path(path).write_bytes(data)
            return
        target = Path(path).resolve()
        draft = target.with_name(f".{secrets.token_hex(8)}.part")
        try:
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
