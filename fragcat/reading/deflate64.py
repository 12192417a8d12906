"""Deflate64, with which Windows packs large zips, and which Python's zipfile cannot unpack.

It is Deflate (RFC 1951) with a window of 64 kB, two more codes of distance, and 16 extra bits for the last code of length.
The decoder is ours: stream-inflate 0.0.43 garbles a stored block that follows a coded one, and inflate64 is LGPL.
"""

import io
import zipfile
import zlib
from collections.abc import Generator, Iterator, Sequence
from copy import copy
from itertools import accumulate
from typing import IO, Any

METHOD = 9
WINDOW = 1 << 16
STORED, FIXED, DYNAMIC = range(3)  # kinds of block
END_OF_BLOCK = 256
LENGTH_BITS = [*(max(code // 4 - 1, 0) for code in range(28)), 16]
LENGTH_BASES = [*accumulate((1 << bits for bits in LENGTH_BITS[:27]), initial=3), 3]
DISTANCE_BITS = [max(code // 2 - 1, 0) for code in range(32)]
DISTANCE_BASES = [*accumulate((1 << bits for bits in DISTANCE_BITS[:31]), initial=1)]
FIXED_WIDTHS = [8] * 144 + [9] * 112 + [7] * 24 + [8] * 8
WIDTH_ORDER = (16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15)
Code = list[tuple[int, int]]  # the symbol and its width, for every value that the coming bits can have


def _require(sound: bool) -> None:
    if not sound:
        raise zipfile.BadZipFile


class _Bits:
    def __init__(self, stream: IO[bytes]) -> None:
        self.stream = stream
        self.held = 0
        self.count = 0

    def _fill(self) -> None:
        more = self.stream.read(64)
        self.held |= int.from_bytes(more, "little") << self.count
        self.count += 8 * len(more)

    def take(self, width: int) -> int:
        if self.count < width:
            self._fill()
            _require(self.count >= width)
        value = self.held & ((1 << width) - 1)
        self.held >>= width
        self.count -= width
        return value

    def symbol(self, code: Code) -> int:
        if self.count < 15:
            self._fill()
        symbol, width = code[self.held & (len(code) - 1)]
        _require(width > 0)
        self.take(width)
        return symbol


def _code(widths: Sequence[int]) -> Code:
    """The Huffman code in which each symbol has this many bits, or none."""
    widest = max(widths)
    code = [(0, 0)] * (1 << widest)
    word, previous = 0, 0
    for width, symbol in sorted((width, symbol) for symbol, width in enumerate(widths) if width):
        word <<= width - previous
        _require(word < 1 << width)
        as_read = int(f"{word:0{width}b}"[::-1], 2)
        code[as_read :: 1 << width] = [(symbol, width)] * (1 << (widest - width))
        word, previous = word + 1, width
    return code


def _dynamic_codes(bits: _Bits) -> tuple[Code, Code]:
    literals, distances, stated = bits.take(5) + 257, bits.take(5) + 1, bits.take(4) + 4
    by_symbol = {symbol: bits.take(3) for symbol in WIDTH_ORDER[:stated]}
    code = _code([by_symbol.get(symbol, 0) for symbol in range(len(WIDTH_ORDER))])
    widths: list[int] = []
    while len(widths) < literals + distances:
        symbol = bits.symbol(code)
        if symbol < 16:
            widths.append(symbol)
        elif symbol == 16:
            _require(bool(widths))
            widths += widths[-1:] * (3 + bits.take(2))
        else:
            widths += [0] * (3 + bits.take(3) if symbol == 17 else 11 + bits.take(7))
    _require(len(widths) == literals + distances)
    return _code(widths[:literals]), _code(widths[literals:])


def _stored_block(bits: _Bits) -> bytes:
    bits.take(bits.count % 8)
    size = bits.take(16)
    _require(bits.take(16) == size ^ 0xFFFF)
    return bytes(bits.take(8) for _ in range(size))


def _repeated(bits: _Bits, length_code: int, distances: Code, recent: bytearray) -> bytearray:
    _require(length_code < len(LENGTH_BASES))
    length = LENGTH_BASES[length_code] + bits.take(LENGTH_BITS[length_code])
    distance_code = bits.symbol(distances)
    start = len(recent) - DISTANCE_BASES[distance_code] - bits.take(DISTANCE_BITS[distance_code])
    _require(start >= 0)
    pattern = recent[start : start + length]
    return (pattern * (length // len(pattern) + 1))[:length]


def _overflow(recent: bytearray) -> Iterator[bytes]:
    """Take out what has left the window."""
    yield bytes(recent[:-WINDOW])
    del recent[:-WINDOW]


def _inflated(bits: _Bits) -> Iterator[bytes]:
    """A few windows at a time, however tightly they were packed."""
    recent = bytearray()
    fixed_codes = _code(FIXED_WIDTHS), _code([5] * 32)
    is_last = 0
    while not is_last:
        is_last, kind = bits.take(1), bits.take(2)
        _require(kind <= DYNAMIC)
        if kind == STORED:
            recent += _stored_block(bits)
            yield from _overflow(recent)
            continue
        literals, distances = fixed_codes if kind == FIXED else _dynamic_codes(bits)
        while (symbol := bits.symbol(literals)) != END_OF_BLOCK:
            if symbol < END_OF_BLOCK:
                recent.append(symbol)
            else:
                recent += _repeated(bits, symbol - END_OF_BLOCK - 1, distances, recent)
            if len(recent) > 2 * WINDOW:
                yield from _overflow(recent)
    yield bytes(recent)


def _blocks(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> Generator[bytes, None, None]:
    """The checksum is checked after the last."""
    as_stored = copy(entry)
    as_stored.compress_type = zipfile.ZIP_STORED
    as_stored.file_size = entry.compress_size
    del as_stored.CRC  # it is that of the unpacked bytes
    checksum = 0
    with archive.open(as_stored) as packed:
        for block in _inflated(_Bits(packed)):
            checksum = zlib.crc32(block, checksum)
            yield block
    _require(checksum == entry.CRC)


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
