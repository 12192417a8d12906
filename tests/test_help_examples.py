"""Every command's help is in plain words, and ends with an example that works."""

import re
import shlex
import shutil

import pytest
import support
from test_released import arguments

from fragcat.commands import VERBS
from fragcat.commands.help_text import EXAMPLES, START, VALUE_WORDS, example

# These need OpenSees, a terminal, a port or a submission that waits.
NOT_RUN = {"fit frames", "serve", "review curator", "review show", "review correct", "review accept", "review reject"}


def test_the_table_has_each_verb_and_no_other():
    assert set(EXAMPLES) == set(VERBS)


@pytest.mark.parametrize("verb", VERBS)
def test_help_ends_with_an_example_of_its_options_and_names_no_type(verb, run):
    printed = run(*verb.split(), "--help").out
    assert printed.endswith(f"\nExample:\n  {example(verb)}\n")
    assert not re.search(r"<(str|int|float|list)|\b(TEXT|INTEGER|FLOAT)\b|x>=", printed)
    listed = set(re.findall(r"(?m)^  (--[a-z-]+)", printed))
    assert {word for word in shlex.split(example(verb)) if word.startswith("--")} <= listed


@pytest.mark.slow
def test_the_examples_run_in_their_order(run):
    shutil.copytree(support.EXAMPLES, "examples")
    for verb in EXAMPLES:
        if verb not in NOT_RUN:
            done = run(*shlex.split(example(verb))[1:])
            assert done.status == 0, (verb, done.err)


def test_each_word_for_a_value_belongs_to_an_option():
    options = {each.strip("[]-") for verb in VERBS for each in arguments(verb)}
    assert set(VALUE_WORDS) <= options


def test_the_first_help_says_where_to_start(run):
    lines = [line.strip() for line in run("--help").out.splitlines()]
    assert {"Start here:", *START} <= set(lines)
