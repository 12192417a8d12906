"""The docs' commands run, their links lead somewhere, and their results are today's."""

import inspect
import re
import shlex
import shutil
import tomllib

import pytest
from support import EXAMPLES, ROOT, released_lines
from test_released import arguments

import fragcat
from fragcat.commands import VERBS
from fragcat.schema.notes import GENERAL
from fragcat.schema.taxonomy import parse_taxonomy

PAGES = {page.name: page for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))}
TEXT = {name: page.read_text(encoding="utf-8") for name, page in PAGES.items()}
COMMON_OPTIONS = {"--plot", "--json", "--verbose", "--help"}


def blocks(text, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", text)


def commands(text, language):
    lines = (shlex.split(line, comments=True) for block in blocks(text, language) for line in block.splitlines())
    return [words[1:] for words in lines if words[:1] == ["fragcat"]]


def verb_of(words):
    return words[0] if words[0] in VERBS else " ".join(words[:2])


def released_keys(verb):
    lines = (line.split(": ") for line in released_lines("json"))
    return {key for name, keys in lines if name == verb for key in keys.split()}


RUNNABLE = [name for name, text in TEXT.items() if commands(text, "sh")]
# The pages run these on the consensus, for which they give no range. A release gave one only for a blend.
RANGE_OF_A_BLEND = {"risk annual": "annual.md", "risk job": "job.md"}


@pytest.mark.slow
@pytest.mark.parametrize("page", [pytest.param(n, marks=[pytest.mark.heavy] * (n == "frames.md")) for n in RUNNABLE])
def test_a_pages_commands_run_and_keep_their_json(page, run):
    shutil.copytree(EXAMPLES, "examples")
    for words in commands(TEXT[page], "sh"):
        done = run(*words, "--json")
        assert done.status == 0, (words, done.err)
        excused = {"range"} if verb_of(words) in RANGE_OF_A_BLEND else set()
        assert released_keys(verb_of(words)) - excused <= done.json.keys(), words
        notes = done.json["coded_notes" if "coded_notes" in done.json else "notes"]
        assert [note["message"] for note in notes if note["code"] == GENERAL] == [], words


@pytest.mark.slow
@pytest.mark.parametrize("verb", RANGE_OF_A_BLEND)
def test_a_run_on_a_blend_keeps_all_its_json(verb, run):
    shutil.copytree(EXAMPLES, "examples")
    model, words, *_ = commands(TEXT[RANGE_OF_A_BLEND[verb]], "sh")
    assert verb_of(words) == verb
    run(*["blend" if word == "consensus" else word for word in model])
    assert released_keys(verb) <= run(*words, "--json").json.keys()


def test_every_command_is_shown_with_options_that_exist():
    shown = [words for text in TEXT.values() for language in ("sh", "console") for words in commands(text, language)]
    assert set(map(verb_of, shown)) == set(VERBS)
    for words in shown:
        known = {each.strip("[]").replace("_", "-") for each in arguments(verb_of(words))} | {"--plot"}
        assert {word for word in words if word.startswith("--")} <= known


def test_every_option_in_the_prose_exists():
    known = {each.strip("[]").replace("_", "-") for verb in VERBS for each in arguments(verb)} | COMMON_OPTIONS
    assert set(re.findall(r"`(--[a-z0-9-]+)", "".join(TEXT.values()))) <= known


def test_datasettes_options_in_the_prose_exist():
    from datasette.cli import serve

    known = {option for parameter in serve.params for option in parameter.opts}
    shown = set(re.findall(r"`datasette (--[a-z-]+)", "".join(TEXT.values())))
    assert shown
    assert shown <= known


@pytest.mark.slow
def test_the_python_example():
    code, names = "\n".join(blocks(TEXT["python.md"], "python")), {}
    exec(code, names)
    assert names["best"] in set(names["table"]["id"])
    assert all(inspect.getdoc(getattr(fragcat, name)) for name in fragcat.__all__ if name != "__version__")


@pytest.mark.slow
def test_the_readmes_result_is_real(run):
    shutil.copytree(EXAMPLES, "examples")
    printed = run(*commands(TEXT["README.md"], "sh")[0]).out.splitlines()
    for shown in blocks(TEXT["README.md"], "text")[0].splitlines():
        assert shown == "..." or any(f"{line} ".startswith(f"{shown} ") for line in printed), shown


def test_the_manual_stays_short():
    assert sum(len(text.split()) for text in TEXT.values()) < 25_000


def test_the_key_to_the_taxonomy_has_known_codes():
    rows = "".join(re.findall(r"(?m)^\|.*", TEXT["taxonomy.md"]))
    for code in re.findall(r"`(\S+)`", rows):
        written = f"MUR{code}" if code.startswith("+") else code
        assert not parse_taxonomy(written).unknown, code


def test_the_rubric_is_the_one_in_use():
    rubric = tomllib.loads((ROOT / "fragcat/select_fc/data/rubric.toml").read_text(encoding="utf-8"))
    rows = re.findall(r"(?m)^\|[\w ]*\| `(\w+)` \| (.*)", TEXT["select-fc.md"])
    shown = {name: {label: int(points) for label, points in re.findall(r"`([\w-]+)` (\d+)", row)} for name, row in rows}
    assert shown == {name: points for name, points in rubric.items() if name not in ("similarity", "classes")}


def test_links_lead_somewhere():
    links = [(page, link) for name, page in PAGES.items() for link in re.findall(r"\]\((?!http)(\S+?)\)", TEXT[name])]
    assert {f"docs/{name}" for name in PAGES if name != "README.md"} <= {link for _, link in links}
    for page, link in links:
        file, _, anchor = link.partition("#")
        folder, file = page.parent, file or page.name
        assert (folder / file).exists(), link
        if anchor:
            titles = re.findall(r"(?m)^#+ (.*)", (folder / file).read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w-]", "", title.lower().replace(" ", "-")) for title in titles], link


def test_the_citation_file_has_this_version():
    assert f"\nversion: {fragcat.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
