"""Typed values, from a sheet, a layer or a DataFrame, as the text that a CSV of them would hold."""

import json
from datetime import datetime, time
from typing import Any


def cell_text(value: Any) -> str:
    """A whole number has no decimals, whatever its type."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return str(value)


def field_text(value: Any) -> str:
    """The same, where a value may be missing, a date or nested."""
    if isinstance(value, str):
        return value
    if isinstance(value, list | dict):
        return json.dumps(value, ensure_ascii=False, default=str)
    if value is None or value != value:  # NaN is not itself
        return ""
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    return cell_text(value)
