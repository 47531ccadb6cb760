"""Writing a whole file, or nothing."""

import os
import secrets
import shutil
from pathlib import Path

from symmatch.errors import InputError

_STREAMS = ("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/fd/")


def write_file(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Write a file atomically: whatever happens, it is either as it was or complete."""
    if isinstance(content, str):
        content = content.encode("utf-8", "replace")
    try:
        is_pipe_or_device = os.path.exists(path) and not os.path.isfile(path)
        # A name such as /dev/stdout may lead to a file that holds earlier output.
        if is_pipe_or_device or os.path.abspath(path).startswith(_STREAMS):
            with open(path, "ab") as stream:
                stream.write(content)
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
