"""What the absence of a column means, and which unread columns could have been it. The lists are our own choice."""

import re

from fragcat.reading.titles import known_as

# A reader that asks `name in table` may only be telling one kind of file from another. For these names it goes on
# with a default, which is stated where all readers share it. Reading an absent column always counts as a default.
DEFAULTS = {
    "count": "each row counts as one building",
    "number": "each row counts as one building",
    "structural": "no loss in money is given",
    "nonstructural": "",
    "contents": "",
    "value": "",
    "weight": "",
    "censored": "every record counts as having reached the limit state",
    "collapsed": "",
    "class": "all rows are one class",
    "limit_state": "",
    "damage_state_max": "every grade is taken as exact",
    "event_id": "all rows are one event",
    "site_id": "",
    "score": "every class is scored",
    "soil": "",
    "role": "",
    "group": "",
    "p3_y": "",
    "observed_min": "",
}
# Columns that sound files often lack. Only a title of this pattern is suspected of being one.
LABELS = {
    "id": r".*id|(asset|building)?(code|name|ref|reference)",
    "record": r".*(record|motion).*|gm(id)?",
    "country": r".*(countr|nation|pais|paese).*|iso.*",
    "lon": r".*(lon|lng|easting).*|x",
    "shape": r"wkt|geom.*",
}
# A tag of numbers could be one of these.
AMOUNTS = ("count", "number", "structural", "nonstructural", "contents", "value", "weight")
EITHER = {"censored": "collapsed", "collapsed": "censored"}  # where one is read, the other is not missed
# Aliases that OpenQuake's own files hold beside the column that they stand in for. Any other spelling is preferred.
STAND_INS = ("customsiteid",)
# Titles that mean one thing, in our tables or the field's, and that a run may not need.
SETTLED = re.compile(
    r"lon|lat|longitude|latitude|depth|vs30|customsiteid|year|orientation|[pw]\d\d?|p3y|loadkpa|unitweightknm3"
    r"|predicted.*|demandoffset|ls\d+(family|theta\d|damagestateweights)"
)


def could_be(name: str, key: str) -> bool:
    """Whether an unread column, by the key of its title, may hold what the absent column `name` would."""
    if known_as(key) not in (None, name, *AMOUNTS):
        return False
    if name in LABELS:
        return bool(re.fullmatch(LABELS[name], key)) and not SETTLED.fullmatch(key)
    return not SETTLED.fullmatch(key)
