import pickle
import warnings

from support import write

import fragcat
from fragcat.schema.notes import CurveNote, Note, weightiest_first


def test_a_note_is_its_message_and_survives_a_worker_process():
    note = pickle.loads(pickle.dumps(Note("proxy", "A third has a proxy.", 1 / 3)))
    assert (note, note.code, note.share) == ("A third has a proxy.", "proxy", 1 / 3)


def test_a_curves_note_keeps_its_curve_apart_from_its_words():
    note = pickle.loads(pickle.dumps(CurveNote("converted", "a.b", "from SA: by a spectrum.", 0.5)))
    assert (note, note.curve, note.words) == ("a.b: from SA: by a spectrum.", "a.b", "from SA: by a spectrum.")


def test_notes_go_by_their_share_and_each_comes_once():
    notes = [Note("a", "none"), Note("b", "small", 0.01), "plain", Note("c", "large", 0.9), Note("b", "small", 0.01)]
    assert weightiest_first(notes) == ["large", "small", "none", "plain"]


def test_what_is_warned_of_on_the_way_joins_the_result():
    exposure = write("e.csv", "taxonomy,number,country\nMUR/LWAL/HEX:2,3,ITA\n")
    with warnings.catch_warnings(record=True) as given:
        warnings.simplefilter("always")
        result = fragcat.model(exposure, country="ESP", out="m")
    assert given
    assert {str(each.message) for each in given} <= {note["message"] for note in result["notes"]}
    assert sorted(note["message"] for note in result["notes"]) == sorted(result["warnings"])


def test_a_verb_that_was_released_with_other_notes_keeps_them():
    result = fragcat.taxonomy("MUR+MR")
    assert all(isinstance(note, str) for note in result["notes"])
    assert "coded_notes" in result.data


def test_an_error_has_a_code(run):
    assert run("select", "MUR", "--country", "Atlantis", "--json").json["code"] == "invalid_input"
