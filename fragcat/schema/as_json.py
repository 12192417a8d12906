"""The one place where a typed result becomes JSON: a dataclass gives an object, with its fields in order."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass
from functools import cache
from typing import Any

# The metadata of a field, as in `field(metadata=INLINE)`.
INLINE = {"json": "inline"}  # the keys of its value join those of the result itself; None adds none
HIDDEN = {"json": "hidden"}  # for the code alone
OPTIONAL = {"json": "optional"}  # left out where it is None

_PLAIN = (str, int, float, bool, type(None))
_LISTS = (list, tuple)


def key(name: str) -> dict[str, str]:
    """The metadata of a field whose JSON key is not its name, such as `class`."""
    return {"key": name}


@cache
def _layout(kind: type) -> list[tuple[str, str, str | None]]:
    return [(each.name, each.metadata.get("key", each.name), each.metadata.get("json")) for each in fields(kind)]


def _object(result: Any) -> dict[str, Any]:
    record: dict[str, Any] = {}
    kind: type = type(result)
    for name, json_key, rule in _layout(kind):
        value = getattr(result, name)
        if rule == "hidden" or (rule and value is None):
            continue
        if rule == "inline":
            record.update(as_json(value))
        else:  # a large model has a million plain values, so they are spared the call
            record[json_key] = value if isinstance(value, _PLAIN) else as_json(value)
    return record


def as_json(value: Any) -> Any:
    """Dataclasses and mappings become dictionaries, and tuples lists, all the way down."""
    if isinstance(value, _PLAIN):
        return value
    if isinstance(value, _LISTS):
        return [each if isinstance(each, _PLAIN) else as_json(each) for each in value]
    if is_dataclass(value):
        return _object(value)
    if isinstance(value, Mapping):
        return {name: as_json(each) for name, each in value.items()}
    return value


def json_lines(start: Mapping[str, Any], lists: Mapping[str, Sequence[Any]]) -> str:
    """One object: `start`, then the lists with an item on each line, so that two files can be compared."""
    lines = [
        f' "{name}": [\n' + ",\n".join(f"  {json.dumps(item)}" for item in items) + "\n ]"
        for name, items in lists.items()
    ]
    return json.dumps(start, indent=1)[:-2] + ",\n" + ",\n".join(lines) + "\n}\n"
