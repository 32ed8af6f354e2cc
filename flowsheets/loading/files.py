"""Reading files as people save them."""

import codecs
import locale
import logging
import re
import sys
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ldsda_core.data.errors import InputError, suggest

MEGABYTE = 1_000_000
DEEPEST_KEY = 32

_KEY_PART = r"""[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+"""
_DEEP_KEY = re.compile(rf"(?:^|[\[{{,])(?:{_KEY_PART}\.){{{DEEPEST_KEY}}}", re.MULTILINE)

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_ENCODING_BY_MARK = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}

logger = logging.getLogger(__name__)


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put the place of the bad input before the message of an `InputError`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from error.__cause__


def read_bytes(path: Path, most_bytes: int) -> bytes:
    """A file's content, or an error that says why not."""
    if "\0" in str(path):
        raise InputError(f"Cannot read {str(path)!r}: a path cannot hold a NUL character.")
    try:
        with path.open("rb") as file:
            content = file.read(most_bytes + 1)
    except FileNotFoundError:
        alike = sorted(other.name for other in path.parent.glob("*") if other.suffix == path.suffix)
        raise InputError(f"There is no file '{path}'. {suggest(path.name, alike) if alike else ''}".strip()) from None
    except OSError as error:
        raise InputError(f"Cannot read '{path}': {error.strerror}.") from None
    if len(content) > most_bytes:
        raise InputError(f"'{path}' is larger than the limit of {most_bytes // MEGABYTE} MB for such a file.")
    return content


def decode(content: bytes, path: Path, code_page: str | None = None) -> str:
    """The text of a file, with plain line ends. What is not Unicode is in `code_page`, or in a Windows code page."""
    encoding = _unicode_encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(f"'{path}' is not valid {encoding} text. Save it again as UTF-8.") from None
        if code_page is None:
            code_page = locale.getencoding() if sys.platform == "win32" else "cp1252"
            logger.warning("'%s' is read as %s. If letters come out wrong, save it as UTF-8.", path, code_page)
        try:
            text = content.decode(code_page, errors="replace")
        except LookupError:
            raise InputError(f"There is no encoding '{code_page}'. Give a code page, such as cp1251.") from None
    if "\0" in text:
        raise InputError(f"'{path}' is not a text file.")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def _unicode_encoding(content: bytes) -> str:
    for mark, encoding in _ENCODING_BY_MARK.items():
        if content.startswith(mark):
            return encoding
    even, odd = content[0::2].count(0), content[1::2].count(0)
    if max(even, odd) > len(content) / 4:  # Latin letters in UTF-16 have one zero byte each.
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def check_key_depth(text: str) -> None:
    """The time and memory that `tomllib` takes grow with the square of a dotted key's length."""
    if deep := _DEEP_KEY.search(text):
        line = text.count("\n", 0, deep.start()) + 1
        raise InputError(f"The key in line {line} is nested deeper than the limit of {DEEPEST_KEY} levels.")


def check_nesting(value: object, levels: int = DEEPEST_KEY) -> None:
    """Refuse tables and lists that are nested beyond the limit."""
    if isinstance(value, dict | list | tuple):
        if levels < 0:
            raise InputError(f"Tables or lists are nested deeper than the limit of {DEEPEST_KEY} levels.")
        for each in value.values() if isinstance(value, dict) else value:
            check_nesting(each, levels - 1)


def parse_toml(text: str) -> dict[str, Any]:
    """The content of a TOML text that keeps to the limit on nesting."""
    check_key_depth(text)
    try:
        content = tomllib.loads(text)
    except RecursionError:
        raise InputError(f"Tables or lists are nested deeper than the limit of {DEEPEST_KEY} levels.") from None
    check_nesting(content)
    return content
