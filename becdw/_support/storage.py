"""Files that are whole or not there, and the JSON envelope of results and checkpoints."""

import errno
import hashlib
import json
import os
import stat
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from .checks import MAX_FILE_BYTES, Array

VERSION = 1
PathLike = str | os.PathLike[str]
T = TypeVar("T")
_WRITE_BITS = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


def write_atomically(path: PathLike, data: bytes) -> None:
    """Write beside `path`, then rename: a kill or a full disk leaves the old file as it was."""
    path = Path(os.path.realpath(path))
    draft = path.with_name(f".{path.name[:100]}.{uuid.uuid4().hex[:8]}.tmp")
    try:
        _refuse_if_protected(path)
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if path.is_file():
            draft.chmod(path.stat().st_mode)
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, f"could not write: {error.strerror}", str(path)) from error
    finally:
        if draft.exists():
            draft.unlink()


def _refuse_if_protected(path: Path) -> None:
    """Refuse to replace a read-only file or a device, which a rename would do without complaint."""
    if path.exists() and not path.is_file() and not path.is_dir():  # a rename refuses a folder
        raise OSError(errno.EINVAL, "it is not a plain file")
    if path.is_file() and not (os.access(path, os.W_OK) and path.stat().st_mode & _WRITE_BITS):
        raise OSError(errno.EACCES, "the file is read-only")


def write(path: PathLike, kind: str, content: dict[str, Any]) -> None:
    """Store `content`, whose arrays become lists, with null for what is not finite."""
    head = f'"format": "becdw {kind}", "version": {VERSION}, "sha256": "{_digest(content)}"'
    body = f'"content": {_text(content)}'
    data = ("{" + head + ",\n" + body + "}\n").encode()
    check_size(path, len(data))
    write_atomically(path, data)


def read(path: PathLike, kind: str, build: Callable[[dict[str, Any]], T]) -> T:
    """`build(content)` of a whole file of this `kind`; otherwise an error with the reason."""
    check_size(path, Path(path).stat().st_size)
    try:
        stored = json.loads(Path(path).read_bytes())
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path} is damaged, or is not a becdw {kind}: {error}") from None
    found = stored.get("format") if isinstance(stored, dict) else None
    if found != f"becdw {kind}":
        raise ValueError(f"{path} is not a becdw {kind}" + (f", but {found!r}" if found else ""))
    if isinstance(version := stored.get("version"), int) and version > VERSION:
        raise ValueError(
            f"{path} has format version {version}, which is newer than the {VERSION} that this "
            "becdw reads: upgrade becdw"
        )
    try:
        if version != VERSION or stored["sha256"] != _digest(stored["content"]):
            raise ValueError("its version or checksum does not match")
        return build(stored["content"])
    except (ValueError, KeyError, TypeError, AttributeError, IndexError) as error:
        reason = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise ValueError(f"{path} is damaged: {reason}") from None


def array(values: Any) -> Array:
    """A stored list as an array again. Null was a cost that is not finite."""
    return np.nan_to_num(np.array(values, float), nan=np.inf, posinf=np.inf)


def _text(content: Any, **options: Any) -> str:
    def plain(value: Any) -> Any:
        return np.where(np.isfinite(value), value, np.array(None)).tolist()

    return json.dumps(content, separators=(",", ":"), allow_nan=False, default=plain, **options)


def _digest(content: Any) -> str:
    """A checksum that survives a tool which lays the file out afresh, or sorts its keys."""
    return hashlib.sha256(_text(content, sort_keys=True).encode()).hexdigest()


def check_size(file: PathLike, size: int) -> None:
    """Refuse to read or write `size` bytes if that is past the limit. `file` is for the message."""
    if size > MAX_FILE_BYTES:
        raise ValueError(
            f"{file} takes {size / 2**20:,.0f} MiB, and the limit is {MAX_FILE_BYTES >> 20} MiB"
        )
