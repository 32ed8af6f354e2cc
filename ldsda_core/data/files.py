"""Atomic writing of files, so that neither a crash nor a full disk leaves a partial one."""

import errno
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from ldsda_core.data.errors import InputError

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class WriteError(OSError, InputError):  # In this order, so that unpickling finds the `__new__` of OSError.
    """A file cannot be written. What it held before is intact."""


def is_out_of_room(error: BaseException | None) -> bool:
    """Whether a full disk or a quota caused the error, directly or not."""
    return error is not None and (getattr(error, "errno", None) in NO_ROOM or is_out_of_room(error.__cause__))


@contextmanager
def writing(path: Path, kind: type[WriteError] = WriteError) -> Iterator[None]:
    """Turn the system's refusal to write `path` into a message."""
    if "\0" in str(path):
        raise kind(f"Cannot write {str(path)!r}: a path cannot hold a NUL character.")
    try:
        yield
    except WriteError:
        raise
    except OSError as error:
        cure = "What was saved before is whole. Make room, and repeat the command"
        raise kind(
            f"Cannot write '{path}': {error.strerror}. {cure if is_out_of_room(error) else 'Choose another path'}."
        ) from error


def write_whole(path: str | Path, content: str | bytes) -> None:
    """Replace a file in one step: whatever happens, it holds the old content or the new, never a part."""
    path, data = Path(path), content.encode(errors="replace") if isinstance(content, str) else content
    with writing(path):
        if path.exists() and not (path.is_file() and os.access(path, os.W_OK)):
            path.write_bytes(data)  # A pipe or a device must not be replaced, and a protected file refuses here.
            return
        target = Path(os.path.realpath(path))  # A link stays a link.
        draft = target.with_name(f".{uuid.uuid4().hex}.part")
        try:
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            with suppress(OSError):  # It may be new, or on a file system without permissions.
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            with suppress(OSError):
                draft.unlink()


def copy_aside(path: Path) -> Path:
    """Keep a file as `NAME.old`, or `NAME.old2` and so on, overwriting nothing."""
    content = path.read_bytes()
    names = (path.with_name(f"{path.name}.old{number if number > 1 else ''}") for number in count(1))
    copy = next(name for name in names if not name.exists() or (name.is_file() and name.read_bytes() == content))
    write_whole(copy, content)
    return copy


def check_writable(path: Path) -> None:
    """Raise now what writing `path` would raise later, and leave it as it is."""
    with writing(path):
        existed = os.path.lexists(path)
        path.open("ab").close()
        if not existed:
            path.unlink()
