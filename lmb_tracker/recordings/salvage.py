"""Copy what is whole of a truncated, unfinished or compressed bag file into one that opens."""

import shutil
import sqlite3
import struct
import sys
from contextlib import closing, suppress
from pathlib import Path
from typing import BinaryIO

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

_MAGIC = b"\x89MCAP0\r\n"
_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_LARGEST_MESSAGE = 1 << 28
_RECORD = struct.Struct("<BQ")
_HEADER, _FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _DATA_END = 1, 2, 3, 4, 5, 6, 15


def salvage(damaged: Path, copy: Path) -> None:
    (_salvage_mcap if damaged.suffix == ".mcap" else _salvage_sqlite)(damaged, copy)


def journals_of(file: Path) -> list[Path]:
    """What sqlite leaves beside a file whose writer was killed, or is still at work."""
    beside = [file.resolve().with_name(file.resolve().name + end) for end in ("-wal", "-journal")]
    return [one for one in beside if one.is_file() and one.stat().st_size]


def apply_journals(file: Path, copy: Path) -> None:
    """Recover the database into a copy, since sqlite changes the files that it recovers."""
    shutil.copyfile(file, copy)
    for journal in journals_of(file):
        shutil.copyfile(journal, f"{copy}-{journal.name.rpartition('-')[2]}")
    with closing(sqlite3.connect(copy)) as database:
        database.execute("PRAGMA wal_checkpoint(TRUNCATE)")


def unpack_file(packed: Path, copy: Path) -> None:
    with zstd.open(packed, "rb") as source, copy.open("wb") as target, suppress(EOFError):
        while block := source.read1(1 << 16):
            target.write(block)


def unpacked(message: bytes) -> bytes:
    """A compressed message is told by its start. One that will not unpack is left as it is."""
    if message[:4] == _ZSTD_MAGIC:
        with suppress(zstd.ZstdError):
            return zstd.ZstdDecompressor().decompress(message, _LARGEST_MESSAGE)
    return message


def _salvage_mcap(damaged: Path, copy: Path) -> None:
    size = damaged.stat().st_size
    with damaged.open("rb") as source, copy.open("wb") as target:
        target.write(source.read(len(_MAGIC)))
        while len(start := source.read(_RECORD.size)) == _RECORD.size:
            kind, length = _RECORD.unpack(start)
            if kind in (0, _FOOTER, _DATA_END):
                break
            if length > size - source.tell():
                if kind == _CHUNK and _enter_plain_chunk(source):
                    continue
                break
            record = source.read(length)
            if kind in (_HEADER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK):
                target.write(start + record)
        target.write(_RECORD.pack(_FOOTER, 20) + bytes(20) + _MAGIC)


def _enter_plain_chunk(source: BinaryIO) -> bool:
    """Move to a chunk's first record, if the name of its compression is empty."""
    return source.read(40)[28:32] == bytes(4)


def _salvage_sqlite(damaged: Path, copy: Path) -> None:
    address = f"{damaged.resolve().as_uri()}?immutable=1"
    with (
        closing(sqlite3.connect(address, uri=True)) as source,
        closing(sqlite3.connect(copy)) as target,
    ):
        source.execute("PRAGMA writable_schema = ON")  # Lets a file shorter than it claims open.
        tables = "'schema', 'topics', 'message_definitions', 'messages'"
        for name, creation in source.execute(
            f"SELECT name, sql FROM sqlite_master WHERE type = 'table' AND name IN ({tables})"
        ).fetchall():
            target.execute(creation)
            with suppress(sqlite3.DatabaseError):
                for row in source.execute(f"SELECT * FROM {name}"):
                    target.execute(f"INSERT INTO {name} VALUES ({', '.join('?' * len(row))})", row)
        target.commit()
