"""The readers' messages are written for the command line. A visitor has no options to give, only the form."""

import html
import re

_OPTION = re.compile(r"(?<![\w-])--[a-z]")
_FIELD_TITLES = {
    "im": "Intensity measure",
    "unit": "Unit",
    "taxonomy": "Building class",
    "authors": "Authors",
    "year": "Year",
    "country": "Countries",
    "licence": "Licence",
    "method": "Method",
}
_REWRITES = (
    (r"To have one read, give --columns \S+\.", "To have one read, give it the title that it has in the template."),
    (r"add it, or name yours with --columns \S+=TITLE", "add it, or give yours that title"),
    (r"say which to read, as in --columns .*?, or keep one", "keep one"),
    (r"find its id with `fragcat list --search WORD`", "find its id under Browse"),
    (r"see `fragcat review list`", "see the list under Review"),
)
_MU_REWRITES = (
    (r"give --mu median, --mu mean or --mu log", "choose here"),
    (r"head it μ and give --mu log", "head it μ, and the form will ask what it means"),
    (r"give --mu (median|mean)", r"answer here that μ is the \1"),
    (r"--mu( median| mean| log)?\b", "Your answer about μ"),
)

_UPLOAD_REWRITES = (
    (r"(?<![\w/])(upload|shaking)/", ""),
    (r"are NOT in \S+ their rows are in \S+", "are left out of every figure."),
    (r"(?<![\w/])(classes|assessment)/exposure\.csv", "exposure.csv"),
    (r" \((see --[\w-]+|it comes first: M,LON,LAT)\)| `fragcat taxonomy` explains codes\.", ""),
    (r"; write M,LON,LAT.*", "."),
    (r"give one with --ground-motion", "give one"),
    (r"(give|choose another) --setting:? [\w, ]+", "choose its “Setting”"),
    (r"give --vs30", "fill in “Soil”"),
    (r"--vs30 (?=\d)", "Vs30 "),
    (r"(?<=its measure; )give --im|choose one with --im", "choose “Its measure”"),
    (r"State it there, or with --unit", "State it there, or under “Its unit”"),
    (r"(ive (?:it|that|the mean curves)) to risk annual with --hazard", r"\1 as “A hazard map or curve”"),
    (r"give it to risk scenario with --ground-motion", "give a ShakeMap's grid.xml as “A ShakeMap”"),
    (r"With --median-only, the ShakeMap", "The ShakeMap"),
    (r"Name the column with --columns [^.]*", "Choose the material under “Say which column is which”"),
    (r"^retrofit_cost\b", "The retrofit's cost"),
    (r"^retrofit is\b", "The retrofit is"),
    (
        r"pass --skip-unmatched to leave them out and have them listed",
        "tick “Leave out what has no curve or no shaking”",
    ),
    (r"raise --max-distance from (\S+), or", r"the limit is \1 km. Check the places, or"),
    (r"--median-only leaves", "“Use the median shaking alone” leaves"),
    (r"pass --median-only", "tick “Use the median shaking alone”"),
    (r"--commercial leaves them out", "“Leave out non-commercial licences” does without them"),
    (r"see --stand-ins", "tick “Let a like material stand in”"),
    (r"pin a curve, or name a fallback", "name a curve for classes with none"),
    (r"give --country", "choose the country"),
    (r"build the model with --im and --convert", "build the model again with the measures that you have"),
    (r"give --columns \w+=[^.]*", "choose it under “Say which column is which”"),
    (r"add it, or name yours with --columns \S+=TITLE", "choose yours under “Say which column is which”"),
    (r"say which to read, as in --columns .*?, or keep one", "choose one under “Say which column is which”"),
    (r"name one with --occupants", "keep one"),
    (r"No loss was computed: give --consequences", "No loss was computed, for want of loss ratios"),
    (r"give --consequences\.", "there are no loss ratios for these damage states."),
    (r"run `fragcat import treq`(, or give --consequences[^.;]*)?", "this site's catalogue holds no such rates"),
    (r"; give yours, as in --eras \S+", ", so the year plays no part; a corrected class may state a code level."),
    (r"run `fragcat classify [^`]*` first", "choose the material under “Say which column is which”"),
    (r"State the unit beside the measure, or with --unit\.", "Check the unit."),
    (r"^im\b", "The hazard measure"),
)


def _without_options(sentence: str) -> str:
    """Drop the clauses of a sentence that name an option."""
    if not _OPTION.search(sentence):
        return sentence
    kept = [clause for clause in re.split(r"(?=; |, or )", sentence) if not _OPTION.search(clause)]
    text = "".join(kept).removeprefix(", or ").removeprefix("; ").rstrip(".")
    return f"{text}." if text else ""


def for_site(message: str) -> str:
    """A message without advice that only a command can follow."""
    for pattern, words in _REWRITES:
        message = re.sub(pattern, words, message)
    sentences = map(_without_options, re.split(r"(?<=[.?]) ", message))
    return " ".join(filter(None, sentences)) or "That cannot be used as it is; check it and try again."


def for_form(message: str) -> str:
    """As `for_site`, but an option that is a field of the contributor's form becomes that field."""
    for pattern, words in _MU_REWRITES:
        message = re.sub(pattern, words, message)
    for option, title in _FIELD_TITLES.items():
        message = re.sub(rf"--{option}\b", f"the field “{title}”", message)
    return for_site(message)


def for_upload(message: str) -> str:
    """As `for_site`, but an option that is a field of the forms at /model becomes that field."""
    for pattern, words in _UPLOAD_REWRITES:
        message = re.sub(pattern, words, message)
    # A sentence that is left may tell a fact beside its advice, so only the advice goes.
    message = re.sub(r"(?:[:,]| with| by) (?:\w+ ){0,3}--[a-z][^.;]*(?=\.(?: |$))", "", message)
    return for_site(message)


def report_for_upload(report: str) -> str:
    """A report's HTML, whose notes are worded as `for_upload` does."""

    def reworded(item: re.Match[str]) -> str:
        return html.escape(for_upload(html.unescape(item[0]))) if _OPTION.search(item[0]) else item[0]

    return re.sub(r"(?<=<li>)[^<]+(?=</li>)", reworded, report)
