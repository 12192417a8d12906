"""Packed files read as their content does, within the same limits."""

import gzip
import io
import random
import struct
import zipfile
import zlib
from pathlib import Path
from types import SimpleNamespace

import pytest

from fragcat.catalogue.intake.importing import read_file
from fragcat.errors import InvalidInput
from fragcat.exposure.assets import open_exposure
from fragcat.reading import archives, inputs
from fragcat.reading.tabular import read_chunks, read_table
from fragcat.schema import limits
from fragcat.site.uploads import uploaded

TABLE = b"taxonomy,number\nMUR/H:1,3\nCR/H:2,4\n"
EXPOSURE = b"<nrml><exposureModel><assets>assets.csv</assets></exposureModel></nrml>"


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def from_a_mac(content):
    return zipped({"a/data": content, "__MACOSX/a/._data": b"\0", "a/.DS_Store": b"\0", "README.txt": b"Hello"})


@pytest.fixture
def saved(tmp_path):
    def save(content, name="given"):
        (tmp_path / name).write_bytes(content)
        return tmp_path / name

    return save


@pytest.mark.parametrize("pack", [gzip.compress, from_a_mac, lambda content: from_a_mac(gzip.compress(content))])
def test_every_reader_unpacks_by_content(saved, pack):
    chunks = read_chunks(saved(pack(TABLE)), ["taxonomy"], size=1)
    assert [list(chunk.texts("taxonomy")) for chunk in chunks] == [["MUR/H:1"], ["CR/H:2"]]
    assert inputs.read_json(saved(pack('{"a": "é"}'.encode("utf-16")))) == {"a": "é"}
    assert inputs.read_toml(saved(pack(b"a = 1"))) == {"a": 1}
    assert inputs.read_xml(saved(pack(b"<a>b</a>"))).text == "b"
    curves = Path(__file__).parents[2] / "examples" / "curves.csv"
    packed = read_file(saved(pack(curves.read_bytes()), "curves.csv"))
    assert [entry.curves for entry in packed] == [entry.curves for entry in read_file(curves)]


def test_an_exposure_takes_its_tables_from_its_own_zip(saved):
    saved(b"taxonomy,number\nW,99\n", "assets.csv")
    exposure = open_exposure(saved(zipped({"m/exposure.xml": EXPOSURE, "m/assets.csv": TABLE}), "my model.zip"))
    assert [list(table.numbers("number")) for table in exposure.chunks()] == [[3, 4]]
    with pytest.raises(InvalidInput, match=r"does not hold assets\.csv"):
        open_exposure(saved(zipped({"exposure.xml": EXPOSURE})))


def test_a_shakemap_zip_is_its_grid(saved):
    assert inputs.read_xml(saved(zipped({"uncertainty.xml": "<other/>", "grid.xml": "<grid/>"}))).tag == "grid"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (zipped({"a.csv": TABLE, "b.csv": TABLE}), r"holds 2 files \(a.csv, b.csv\); unzip"),
        (zipped({}), "no file in it"),
        (zipped({"a.csv": TABLE})[:-30], "damaged"),
        (gzip.compress(TABLE)[:-9], "damaged"),
        (gzip.compress(bytes(257) + b"ustar\0" + bytes(300)), "tar archive"),
    ],
    ids=["several", "empty", "cut zip", "cut gzip", "tar"],
)
def test_refusals_say_what_is_wrong(saved, content, message):
    with pytest.raises(InvalidInput, match=message):
        read_table(saved(content, "given.zip"), ["taxonomy"])


def test_names_stay_inside(saved):
    path = saved(zipped({"../../up.csv": TABLE, "/root.csv": TABLE, "C:\\drive.csv": TABLE}))
    assert archives.members(path) == [path / "C/drive.csv", path / "root.csv", path / "up.csv"]


def test_limits_hold_after_unpacking_whatever_size_is_stated(saved, monkeypatch):
    monkeypatch.setattr(limits, "CURVE_FILE_BYTES", 100_000)
    lying = bytearray(zipped({"a.json": b" " * 3_000_000}))
    struct.pack_into("<I", lying, lying.index(b"PK\x01\x02") + 24, 10)
    for content in (bytes(lying), gzip.compress(b" " * 3_000_000)):
        with pytest.raises(InvalidInput, match="unpacks to more than"):
            inputs.read_json(saved(content))
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 100_000)
    with pytest.raises(InvalidInput, match="unpacks to over"):
        read_table(saved(gzip.compress(TABLE * 10_000)), ["taxonomy"])


def test_an_upload_is_measured_unpacked():
    form = SimpleNamespace(file=gzip.compress(TABLE * 200_000), file_name="big.csv.gz")
    with pytest.raises(InvalidInput, match=r"^big\.csv\.gz unpacks to more than the limit of 5 MB"), uploaded(form, []):
        pass


def test_no_unpacked_copy_outlives_an_upload():
    with uploaded(SimpleNamespace(file=gzip.compress(TABLE), file_name="a.csv.gz"), []) as path:
        copy = archives.on_disk(path)
        assert copy.read_bytes() == TABLE
    assert not copy.exists()


def in_deflate64(packed, content):
    """A zip of one file, whose bytes are given already packed."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("data", packed)
    whole = bytearray(stream.getvalue())
    for method in (8, whole.rindex(b"PK\x01\x02") + 10):  # in the file's header and in the directory
        struct.pack_into("<H", whole, method, 9)
        struct.pack_into("<III", whole, method + 6, zlib.crc32(content), len(packed), len(content))
    return bytes(whole)


def letters_in_deflate64(runs):
    """A block of fixed codes: one letter, and runs of 60,003 more. Plain Deflate has no run beyond 258."""
    run = "11000101" + f"{60_000:016b}"[::-1] + "00000"
    bits = "110" + f"{0x30 + ord('a'):08b}" + run * runs + "0000000"
    return int(bits[::-1], 2).to_bytes(len(bits) // 8 + 1, "little")


def content_of(path):
    with archives.open_bytes(path) as stream:
        return stream.read()


def test_deflate64(saved):
    content = b"a" * 120_007
    assert content_of(saved(in_deflate64(letters_in_deflate64(2), content))) == content


def test_deflate64_with_every_kind_of_block(saved):
    chance = random.Random(1)
    words = [chance.randbytes(chance.randrange(1, 100)) for _ in range(400)]
    parts = [b"".join(chance.sample(words, 400) + chance.sample(words, 400)), b"ab", chance.randbytes(70_000)] * 2
    packer = zlib.compressobj(wbits=-15)  # with no run of 258, its Deflate is Deflate64 too
    packed = b"".join(packer.compress(part) + packer.flush(zlib.Z_BLOCK) for part in parts) + packer.flush()
    assert content_of(saved(in_deflate64(packed, b"".join(parts)))) == b"".join(parts)


def test_deflate64_keeps_to_the_limit(saved, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 100_000)
    with pytest.raises(InvalidInput, match="unpacks to over"):
        content_of(saved(in_deflate64(letters_in_deflate64(50_000), b"a")))


def test_damaged_deflate64_is_named(saved):
    content = TABLE + bytes(range(50, 90)) * 2 + b"0123" * 40
    packed = zlib.compress(content, wbits=-15)  # with no long run, it is Deflate64 too
    assert content_of(saved(in_deflate64(packed, content))) == content
    flipped = [packed[:at] + bytes([packed[at] ^ 0x55]) + packed[at + 1 :] for at in range(len(packed) - 1)]
    for damaged in (packed[:-9], b"", *flipped):
        with pytest.raises(InvalidInput, match="damaged or incomplete"):
            content_of(saved(in_deflate64(damaged, content)))
