import json
import shutil
from pathlib import Path

import pytest
from support import RELEASED, rows_of, shared, write

import fragcat
from fragcat.catalogue.storage import connection, copying
from fragcat.catalogue.storage.stored_rates import current_rates
from fragcat.catalogue.store import Catalogue
from fragcat.errors import InvalidInput


def released(name):
    return Path(shutil.copy(RELEASED / name, "."))


def dumped_rates(db):
    fragcat.catalogue_dump(out="now.jsonl", db=db, overwrite=True)
    return [line for line in Path("now.jsonl").read_text().splitlines() if '"rates"' in line]


def test_format_1_is_migrated_after_a_backup():
    path = released("format-1.db")
    before = Catalogue(path).get("user.one")
    assert current_rates(path) == []
    assert connection.format_version(path) == 1
    assert Catalogue.open(path).get("user.one") == before
    assert connection.format_version(path) == 2
    assert [connection.format_version(each) for each in Path().glob("*.backup")] == [1]


def test_a_read_only_catalogue_of_format_1_is_read_as_it_is(monkeypatch):
    path = released("format-1.db")
    content = path.read_bytes()
    monkeypatch.setattr(connection, "is_writable", lambda _: False)  # permissions do not bind root
    assert fragcat.show("user.one", db=path)["revision"] == 2
    assert fragcat.catalogue_check(db=path)["format"] == 1
    assert dumped_rates(path) == []
    assert Catalogue.open(path).rates() == []
    assert path.read_bytes() == content


def test_a_catalogue_and_a_dump_of_format_2_open_whole():
    then = [line for line in (RELEASED / "format-2.jsonl").read_text().splitlines() if '"rates"' in line]
    assert len(then) == 2
    path = released("format-2.db")
    assert fragcat.catalogue_check(db=path).ok
    assert dumped_rates(path) == then
    fragcat.catalogue_load(RELEASED / "format-2.jsonl", out="loaded.db")
    assert dumped_rates("loaded.db") == then
    assert [each.by_class["MUR/LWAL/HEX:2"][-1] for each in current_rates("loaded.db")] == [0.02]


def test_copies_carry_the_rates_unless_their_licence_or_collection_is_left_out():
    catalogue = Catalogue.open(released("format-2.db"))
    copying.save_backup(catalogue, "backup.db")
    copying.publish(catalogue, Path("all.db"))
    copying.publish(catalogue, Path("commercial.db"), commercial=True)
    copying.publish(catalogue, Path("without.db"), without=["made-up"])
    assert [each.licence for each in current_rates("backup.db")] == ["CC-BY-NC-4.0"]
    assert current_rates("all.db") == catalogue.rates()
    assert current_rates("commercial.db") == current_rates("without.db") == []


def test_a_dump_with_an_impossible_rate_is_refused():
    records = [json.loads(line) for line in (RELEASED / "format-2.jsonl").read_text().splitlines()]
    records[-1]["rates"]["by_class"]["W/LFM/HEX:1"][-1] = 7
    with pytest.raises(InvalidInput, match="not as fragcat wrote it"):
        fragcat.catalogue_load(write("bad.jsonl", "\n".join(map(json.dumps, records))), out="loaded.db")


@pytest.mark.slow
def test_treq_brings_its_rates_to_a_catalogue_that_has_its_curves():
    folder = shared("data", "treq")
    fragcat.import_curves(folder / "structural_fragility_all_database.xml")
    first, again = fragcat.import_curves(folder), fragcat.import_curves(folder)
    assert (first["added"], first["unchanged"]) == (0, 544)
    assert [each["added"] for each in (*first["rates"], *again["rates"])] == [True] * 5 + [False] * 5
    deaths = next(each for each in current_rates() if each.consequence == "deaths")
    published = {row["taxonomy"]: float(row["complete"]) for row in rows_of(folder / "consequence_fatalities.csv")}
    assert {name: rates[-1] for name, rates in deaths.by_class.items()} == published
    assert deaths.licence == "CC-BY-SA-4.0"


def test_an_edited_table_does_not_borrow_treqs_name():
    text = shared("data", "treq", "consequence_fatalities.csv").read_text()
    with pytest.raises(InvalidInput, match="consequence table"):
        fragcat.import_curves(write("consequence_fatalities.csv", text.replace("0.015", "0.15")))
    assert current_rates() == []
