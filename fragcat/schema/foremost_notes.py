"""Which few notes of a result are told beside its answer. The rules are ours."""

from collections.abc import Iterable

from fragcat.schema.notes import Note, weightiest_first

MOST = 3
NEGLIGIBLE = 0.01  # a share of the result

# Input that was passed over, and could have changed the result
PASSED_OVER = {
    "absent_column",
    "column_overlooked",
    "columns_not_in_class",
    "no_number_column",
    "one_building_a_row",
    "several_layers",
    "sheets_not_read",
    "unread_cells",
    "values_not_priced",
    "words_for_classes",
}
# What a total lacks
LEFT_OUT = {
    "events_left_out",
    "job_assets_without_value",
    "job_losses_only",
    "job_not_annual",
    "job_weights_as_periods",
    "left_out",
    "lighter_damage_unpriced",
    "no_curve",
    "no_geometry",
    "no_loss",
    "no_rate",
    "outside_districts",
    "outside_shakemap",
    "people_in_one_state",
    "redundant_left_out",
    "unclassified_buildings",
    "unranked",
    "unshaken",
}
# Signs of a mistake in the input
SUSPECT = {
    "blocked_curve",
    "curve_flagged",
    "doubtful_unit",
    "epicentre_remote",
    "job_totals_differ",
    "lock_curve_withdrawn",
    "pager_differs",
    "repeated_ids",
}
# Estimated shaking, and a retrofit whose figures are not what was asked for
WHAT_IF = {
    "retrofit_between_studies",
    "retrofit_no_rate",
    "retrofit_unseen",
    "retrofit_weak_walls",
    "retrofit_worse",
    "shaking_from_magnitude",
    "soil_assumed",
}
ALWAYS = PASSED_OVER | LEFT_OUT | SUSPECT | WHAT_IF
# These take only a place that is free: first those on the standing of the curves, then those that change no figure.
STANDING = {"below_class_c", "converted", "low_class"}
TERMS = {"non_commercial", "rates_licence"}
# How the method works in every run, or what the answer itself says. They cast no doubt on this result above others.
REMARKS = {
    "casualties_rough",
    "contents_included",
    "extrapolated_shares",
    "larger_component",
    "median_for_consensus",
    "no_annual_range",
    "pager_basis",
    "range_of_consensus",
    "range_of_studies_only",
    "ranks_by_class",
    "shaking_model",
    "soil_given",
    "stated_weights",
}
# A ranked list says itself what it leaves out, and that each of its rows is a building
TOLD_BY_RANKS = {"left_out", "no_number_column", "one_building_a_row", "unclassified_buildings"}


def _is_worth_a_place(note: Note) -> bool:
    return note.code not in REMARKS and (note.share is None or note.share >= NEGLIGIBLE)


def foremost(notes: Iterable[str]) -> list[Note]:
    """Three at most, weightiest first, unless more must always be told. Those never push out the weightiest."""
    ranked = sorted(weightiest_first(notes), key=lambda note: (note.code in TERMS, note.code in STANDING))
    if any(note.code == "ranks_by_class" for note in ranked):
        ranked = [note for note in ranked if note.code not in TOLD_BY_RANKS]
    ranked = [note for note in ranked if note.code in ALWAYS or _is_worth_a_place(note)]
    chosen = {*ranked[:1], *(note for note in ranked if note.code in ALWAYS)}
    for note in ranked:
        if len(chosen) < MOST:
            chosen.add(note)
    return [note for note in ranked if note in chosen]
