"""Every command says which columns it read, takes the user's titles, and warns of what a default may have replaced."""

import inspect
import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from samples import ASSETS, RISK, example, modelled, risk_files
from support import EXAMPLES, shared, write
from workbooks import as_xlsx

import fragcat
from fragcat.commands import VERBS
from fragcat.errors import listening
from fragcat.evidence.surveys import read_survey
from fragcat.reading import ledger
from fragcat.reading.tabular import Preferred, read_table


def survey(title="n_edif"):
    return write(f"{title}.csv", example("observed.csv").replace(",count", f",{title}"))


def fitted(result):
    return {key: value for key, value in result.data.items() if key in ("limit_states", "fits", "classes")}


def test_an_unread_count_is_warned_of(run):
    done = run("fit", "observed", survey())
    assert done.status == 0
    told = " ".join(done.out.split())
    assert "count (so each row counts as one building), and did not read n_edif" in told
    assert "--columns count=n_edif" in told
    done = run("fit", "observed", survey(), "--verbose")
    assert "not read: n_edif; absent: count" in " ".join(done.out.split())


def test_the_shell_and_python_give_the_same_account(run):
    done = run("fit", "observed", survey(), "--columns", "count=n_edif", "--json")
    result = fragcat.fit_observed(survey(), columns={"count": "N edif"})
    assert done.json["columns"] == result["columns"]
    assert result["columns"][0]["taken"]["count"] == "n_edif"
    assert not done.err
    assert fitted(result)
    assert fitted(result) == fitted(fragcat.fit_observed(EXAMPLES / "observed.csv"))


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ("count=n_edi", "no table has a column 'n_edi'.*Did you mean n_edif"),
        ("cuont=n_edif", "is not read for cuont.*Did you mean count"),
        ("n_edif=count", "Our name comes first: count=n_edif"),
        ("count", "write OURS=THEIRS"),
        ("count=a,Count=b", "twice"),
    ],
)
def test_a_mapping_that_does_nothing_is_refused(columns, message):
    with pytest.raises(fragcat.InvalidInput, match=message):
        fragcat.fit_observed(survey(), columns=columns)


def test_titles_may_hold_commas():
    assert ledger.parse_mapping(["a=b, c,SA(0.3)=d", "e=f"]) == {"a": "b, c", "SA(0.3)": "d", "e": "f"}


@pytest.mark.parametrize("header", ["count,buildings", "number,buildings", "count,COUNT"])
def test_two_like_columns_are_refused_until_one_is_chosen(header):
    path, aliases = write("t.csv", f"{header}\n1,2"), {"count": ["number", "buildings"]}
    first, second = header.split(",")
    with pytest.raises(fragcat.InvalidInput, match=f"{first} and {second}.*--columns count="):
        read_table(path, ["count"], aliases)
    assert read_table(path, ["count"], aliases, declared={"count": second}).texts("count") == ["2"]
    with ledger.keeping({"count": first}):
        assert read_table(path, ["count"], aliases, declared={"count": second}).texts("count") == ["1"]


def test_a_preference_is_told():
    with ledger.keeping({}) as book:
        table = read_table(write("t.csv", "b,a\n1,2"), ["id"], {"id": Preferred(["a", "b"])})
        assert table.texts("id") == ["2"]
    assert book.tables()[0].passed_over == {"id": ["b"]}


def test_a_mapped_column_is_not_also_taken_by_its_alias():
    with ledger.keeping({"number": "value"}):
        table = read_table(write("t.csv", "id,value\na,2"), ["number"], {"structural": ["value"]})
        assert table.texts("number") == ["2"]
        assert "structural" not in table


def test_a_workbook_is_mapped():
    path = Path("survey.xlsx")
    path.write_bytes(as_xlsx(line.split(",") for line in survey().read_text(encoding="utf-8").splitlines()[1:]))
    assert fragcat.fit_observed(path, columns="count=n_edif")["columns"][0]["unread"] == []


def test_a_mapped_measure_beats_the_column_of_its_name():
    fields = write("g.csv", "event_id,site_id,soil,gmv_PGA\n0,0,0.2,0.01\n0,1,0.45,0.01\n1,0,0.8,0.01")
    mapped = fragcat.risk_scenario(**risk_files(ground_motion=fields), columns="PGA=soil")
    assert mapped["loss"] == fragcat.risk_scenario(**risk_files())["loss"]
    assert [table["unread"] for table in mapped["columns"] if table["table"] == "g.csv"] == [["gmv_PGA"]]


def test_a_tag_of_numbers_could_be_the_count():
    assets = write("a.csv", ASSETS.replace("number", "units"))
    with pytest.warns(fragcat.FragcatWarning, match="did not read units"):
        fragcat.risk_scenario(**risk_files(exposure=assets), by="units,town")


def test_a_column_that_was_only_looked_at_is_unread():
    assets = write("a.csv", ASSETS.replace("number", "units").replace("town", "nation"))
    with pytest.warns(fragcat.FragcatWarning, match="number.* or country, and did not read units, nation"):
        result = fragcat.risk_scenario(**risk_files(exposure=assets))
    assert [table["unread"] for table in result["columns"] if table["table"] == "a.csv"] == [["units", "nation"]]


@pytest.mark.parametrize("columns", ["PGA=acc (%g)", "im=acc (%g)"])
def test_a_mapped_column_keeps_its_unit(columns):
    rows = "\n{},10,1\n{},10,5\n{},10,9"
    in_g = fragcat.fit_stripes(write("g.csv", "pga,analyses,exceedances" + rows.format(0.01, 0.02, 0.04)))
    path = write("p.csv", "acc (%g),analyses,exceedances" + rows.format(1, 2, 4))
    mapped = fragcat.fit_stripes(path, im="PGA", columns=columns)
    assert mapped["limit_states"][0]["median"] == pytest.approx(in_g["limit_states"][0]["median"])


def test_an_unread_weight_is_warned_of():
    mapping = write("m.csv", RISK["mapping"].replace("weight", "share").replace("\nB,user.a,0.25", ""))
    with pytest.warns(fragcat.FragcatWarning, match="weight.*did not read share"):
        fragcat.risk_scenario(**risk_files(mapping=mapping))


def test_threads_keep_their_own_mappings():
    titles = [f"n{number}" for number in range(8)]
    paths = {title: survey(title) for title in titles}
    with ThreadPoolExecutor(4) as pool:
        results = pool.map(lambda title: fragcat.fit_observed(paths[title], columns={"count": title}), titles)
    assert [[table["taken"]["count"] for table in result["columns"]] for result in results] == [[t] for t in titles]


def test_a_table_takes_its_mapping_to_another_process():
    with ledger.keeping({"count": "n_edif"}):
        table = read_table(survey(), ["damage_state"])
        sent = pickle.dumps(table)
        counts = table.texts("count")
    assert pickle.loads(sent).texts("count") == counts


@pytest.mark.parametrize("verb", [name for name, verb in VERBS.items() if verb.reads_tables])
def test_the_option_is_in_the_signature_and_the_help(verb, run):
    function = VERBS[verb].load()
    assert inspect.signature(function).parameters["columns"].default is None
    assert pickle.loads(pickle.dumps(function)) is function
    assert "--columns" in run(*verb.split(), "--help").out


@pytest.mark.slow
def test_the_fields_own_files_raise_no_doubt():
    surveys = sorted(shared("data", "surveys").glob("*/damage.csv"))
    with listening() as heard:
        for file in surveys:
            with ledger.keeping({}):
                read_survey(file.parent)
        modelled(shared("data", "exposure", "Exposure_Res_Spain_Adm1.csv"))
    assert surveys
    assert [warning for warning in heard if "--columns" in warning] == []
