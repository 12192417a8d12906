"""What is doubtful in the design and height of a table's classes, each with its share of the buildings."""

from fragcat.exposure.classes.classification import Tally
from fragcat.exposure.classes.classifier import Outcome
from fragcat.exposure.classes.eras import Eras
from fragcat.schema.notes import Note
from fragcat.schema.taxonomy import BuildingClass
from fragcat.schema.text import percent
from fragcat.schema.traits import TALLEST_MASONRY, design_of, has_unknown_design, is_doubtfully_tall


def _credited_by_year(outcome: Outcome, building: BuildingClass) -> bool:
    design = design_of(building)
    return bool(design and design.low and outcome.year_known and not outcome.design_stated)


def class_doubts(tally: Tally, eras: Eras) -> list[Note]:
    doubts = [
        (
            "unknown_design",
            tally.share(lambda _, building: has_unknown_design(building)),
            "are of unknown seismic design, which a model takes as none or low. A column design can state it",
        ),
        (
            "design_from_year",
            tally.share(_credited_by_year) if eras.certainty in ("rough", "poor") else 0,
            f"are credited with seismic design for their year alone, by eras of {eras.certainty} certainty. "
            "Where the code was not followed, they are weaker; a column design can state their level",
        ),
        (
            "design_differs",
            tally.share(lambda outcome, _: outcome.design_differs),
            "have a class that states another level than their column design; the class holds",
        ),
        (
            "tall_masonry",
            tally.share(lambda _, building: is_doubtfully_tall(building)),
            f"are masonry or earth of over {TALLEST_MASONRY} storeys, which is probably the cladding or infill of a "
            "frame. Check their material and storeys",
        ),
    ]
    return [Note(code, f"{percent(share)} of the buildings {doubt}.", share) for code, share, doubt in doubts if share]
