"""Deflate64, with which Windows packs large zips, and which Python's zipfile cannot unpack."""

import io
import zipfile
import zlib
from collections.abc import Generator, Iterator
from copy import copy
from typing import IO, Any

METHOD = 9
PACKED_BYTES = 512  # at a time. Three bytes can unpack to 64 kB, and the limit on size is checked between blocks


def _inflated(packed: IO[bytes]) -> Iterator[bytes]:
    from inflate64 import Inflater

    inflater = Inflater()
    while chunk := packed.read(PACKED_BYTES):
        try:
            yield inflater.inflate(chunk)
        except ValueError:
            raise zipfile.BadZipFile from None


def _blocks(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> Generator[bytes, None, None]:
    """The checksum is checked after the last."""
    as_stored = copy(entry)
    as_stored.compress_type = zipfile.ZIP_STORED
    as_stored.file_size = entry.compress_size
    del as_stored.CRC  # it is that of the unpacked bytes
    checksum = 0
    with archive.open(as_stored) as packed:
        for block in _inflated(packed):
            checksum = zlib.crc32(block, checksum)
            yield block
    if checksum != entry.CRC:
        raise zipfile.BadZipFile


class _Unpacked(io.RawIOBase):
    def __init__(self, blocks: Generator[bytes, None, None]) -> None:
        self.blocks = blocks
        self.rest = b""

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        block = self.rest or next(filter(None, self.blocks), b"")
        block, self.rest = block[: len(buffer)], block[len(buffer) :]
        buffer[: len(block)] = block
        return len(block)

    def close(self) -> None:
        self.blocks.close()
        super().close()


def open_entry(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> IO[bytes]:
    return io.BufferedReader(_Unpacked(_blocks(archive, entry)))
