"""What is doubtful in a class itself, however its curves are chosen."""

from fragcat.schema.notes import Note
from fragcat.schema.taxonomy import BuildingClass
from fragcat.schema.traits import has_unknown_design, is_doubtfully_tall

UNKNOWN_DESIGN = Note("unknown_design", "Its seismic design is unknown, and is taken as none or low.", 1)
TALL_MASONRY = Note("tall_masonry", "Masonry this tall is probably the cladding or infill of a frame.", 1)


def class_notes(building: BuildingClass) -> list[Note]:
    tests = ((UNKNOWN_DESIGN, has_unknown_design), (TALL_MASONRY, is_doubtfully_tall))
    return [note for note, holds in tests if holds(building)]
