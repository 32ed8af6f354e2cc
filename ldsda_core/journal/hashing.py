"""The hashes in journals and study folders. Stored files hold them, so they must never change."""

import hashlib
import re
from collections.abc import Iterable
from pathlib import Path

_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")


def digest(parts: Iterable[str]) -> str:
    """Of the parts of a model."""
    return hashlib.blake2b("\n".join(parts).encode(errors="replace"), digest_size=16).hexdigest()


def content_digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def file_digest(path: Path) -> str:
    """Its first 64 bits, whichever system's line ends the file has."""
    return content_digest(path.read_bytes().replace(b"\r\n", b"\n"))[:16]


def lasting_name(name: str) -> str:
    """A name or a repr, without the memory addresses that the objects in it show."""
    return _ADDRESS.sub("", name)
