"""Read text as people save it, and write output whole or not at all."""

import codecs
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from lmb_tracker.common.errors import InputError

BAG_SUFFIXES = (".mcap", ".db3", ".zstd", ".bag")
# UTF-32 comes first because its mark starts with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _encoding(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    if data[1:4:2] == b"\0\0":
        return "utf-16-le"
    if data[0:4:2] == b"\0\0":
        return "utf-16-be"
    return "utf-8-sig"


def read_text(path: str | Path, most_bytes: int | None = None) -> str:
    """The file's text, with every line ending as a newline."""
    try:
        with Path(path).expanduser().open("rb") as file:
            data = file.read(most_bytes and most_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    if data.startswith((b"\x89MCAP", b"SQLite format", b"#ROSBAG V")):
        raise InputError(f"{path}: is a bag, where a CSV or YAML file is needed")
    if most_bytes and len(data) > most_bytes:
        raise InputError(f"{path}: is too large; allowed: {most_bytes:,} bytes")
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}:{line}: byte 0x{error.object[error.start]:02x} is not {error.encoding} text; "
            "save the file as UTF-8"
        ) from error
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{path}:{line}: holds a zero byte, so it is not a text file")
    return text.replace("\ufeff", "").replace("\xa0", " ")


@contextmanager
def whole_or_nothing(path: str | Path) -> Iterator[Path]:
    """Yield a scratch path, which takes the place of `path` if the block succeeds."""
    target = Path(path)
    if target.exists() and not (target.is_file() or target.is_dir()):
        yield target  # A pipe or a device must not be replaced.
        return
    if target.is_dir():
        raise InputError(f"{path}: is an existing folder; name a new one or a file")
    target = target.resolve()
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".partial-", dir=target.parent))
    except OSError as error:
        raise InputError(f"{path}: cannot write there: {error.strerror}") from error
    try:
        yield scratch / target.name
        os.replace(scratch / target.name, target)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
