"""Bytes to text on the way in, and whole files or nothing on the way out."""

import codecs
import os
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from symmatch.errors import InputError, mention, problem

LARGEST_FILE = 10_000_000  # In bytes: about half a million edges.

# The marks of UTF-32 come first, since one of them begins with a mark of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_DECODED_MARK = "\ufeff"
_END_OF_FILE = "\x1a"  # As DOS wrote it.


class Line(NamedTuple):
    """A line of a text file."""

    number: int  #: counted from 1
    text: str


def content_lines(text: str, comment_marks: tuple[str, ...]) -> Iterator[Line]:
    """The lines without their margins, but for empty ones and those that begin as comments."""
    for number, line in enumerate(text.split("\n"), 1):
        line = line.strip()
        if line and not line.startswith(comment_marks):
            yield Line(number, line)


def to_path(path: object) -> Path:
    """The path that a user gave, provided that it can be the name of a file."""
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"Expected the name of a file, not {path!r}.")
    return Path(path)


def read_bytes(path: Path) -> bytes:
    """The content of a file, provided that it is no larger than `LARGEST_FILE`."""
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise problem(path, None, f"cannot read it: {error.strerror}.") from None
    except ValueError as error:
        raise problem(path, None, f"cannot read it: {error}.") from None
    if len(data) > LARGEST_FILE:
        cause = f"it has over {LARGEST_FILE:,} bytes. Load it with networkx, and pass the graph."
        raise problem(path, None, cause)
    return data


def _line_at(data: bytes, place: int) -> int:
    """The number of the line that holds the byte at a place."""
    return data.count(b"\n", 0, place) + 1


def _unmarked_utf16(data: bytes) -> str | None:
    """The form of UTF-16 that a file with no mark is in, if any.

    A Latin letter then takes two bytes, of which the same one is always zero.
    """
    sample = data[:2000]
    even_zeros = sample[0::2].count(0)
    odd_zeros = sample[1::2].count(0)
    one_side_has_many = max(even_zeros, odd_zeros) > len(sample) / 4
    other_side_has_few = min(even_zeros, odd_zeros) < len(sample) / 20
    if not (one_side_has_many and other_side_has_few):
        return None
    return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"


def _detect_encoding(path: Path, data: bytes) -> str:
    """The encoding that a file's bytes show, or else Windows-1252, with a note."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    utf16 = _unmarked_utf16(data)
    if utf16 is not None:
        return utf16
    try:
        data.decode("utf-8")
    except UnicodeDecodeError as error:
        is_text = b"\0" not in data  # Any other file is about to be refused, and needs no note.
        if is_text:
            note = "not UTF-8, so read as Windows-1252. For another code page, give --encoding."
            mention(path, _line_at(data, error.start), note)
        return "cp1252"
    return "utf-8"


def decoded(path: Path, data: bytes, encoding: str | None) -> str:
    """A file's text, with no byte-order mark, and with \\n for every line end.

    With no ``encoding``, it is found from the bytes.
    """
    if encoding is not None:
        encoding = str(encoding)  # A value of any other type is then refused as unknown.
    if not encoding:
        encoding = _detect_encoding(path, data)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"Unknown encoding {encoding!r}. Try utf-8, utf-16 or cp1252.") from None
    except UnicodeError as error:
        line = _line_at(data, getattr(error, "start", 0))
        cause = f"this is not {encoding} text. Name its encoding with --encoding."
        raise problem(path, line, cause) from None

    for line_end in ("\r\r\n", "\r\n", "\r"):
        text = text.replace(line_end, "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise problem(path, line, "this is not a text file.")
    # Where files were joined, a mark may begin any line.
    text = text.replace("\n" + _DECODED_MARK, "\n")
    return text.lstrip(_DECODED_MARK).rstrip(_END_OF_FILE)


def write_file(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Write a file atomically: whatever happens, it is either as it was or complete."""
    if isinstance(content, str):
        content = content.encode("utf-8", "replace")
    try:
        is_pipe_or_device = os.path.exists(path) and not os.path.isfile(path)
        if is_pipe_or_device:
            Path(path).write_bytes(content)  # It must not be replaced by a file.
        else:
            _replace_file(Path(path).resolve(), content)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None


def _replace_file(target: Path, data: bytes) -> None:
    """Write a draft beside the target, and move it into place once it is whole on the disk."""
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
