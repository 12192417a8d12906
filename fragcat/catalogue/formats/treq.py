"""GEM's TREQ model: NRML, with the study and the regional suffixes that the file itself does not explain."""

import hashlib
import re
from dataclasses import replace
from pathlib import Path

from fragcat.catalogue.collections.public import study_fields, study_notes
from fragcat.catalogue.formats import nrml
from fragcat.catalogue.formats.entry import Entry
from fragcat.reading.archives import open_bytes
from fragcat.reading.inputs import check_size
from fragcat.schema.curve import Curve
from fragcat.schema.records import read_study

REGIONS = {"CCA": ("Caribbean", "Central America"), "SAM": ("South America",)}


def recognises(path: Path) -> bool:
    """By content: another model under the same file name must not borrow TREQ's credentials."""
    check_size(path)
    with open_bytes(path) as stream:
        content = stream.read()
    return hashlib.sha256(b" ".join(content.split())).hexdigest() == study_notes("treq")["content_sha256"]


def read(path: Path) -> list[Entry]:
    study = read_study(study_fields("treq", study_notes("treq")["model"]))

    def placed(curve: Curve) -> Curve:
        suffix = re.search(f"_({'|'.join(REGIONS)})$", curve.name)
        taxonomy = curve.name[: suffix.start()] if suffix else curve.name
        places = REGIONS[suffix[1]] if suffix else ()
        return replace(curve, study=study, method="analytical", taxonomy=taxonomy, places=places)

    return [replace(entry, curves=tuple(map(placed, entry.curves))) for entry in nrml.read(path, "treq")]
