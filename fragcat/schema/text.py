"""Spellings reduced to what they mean, and values spelled for people."""

import re
import unicodedata
from collections.abc import Sequence


def slug(text: str, keep: str = "") -> str:
    """Lower-case ASCII words joined by underscores: `San José / 2` gives `san_jose_2`."""
    plain = text
    if not text.isascii():
        plain = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return re.sub(f"[^a-z0-9{re.escape(keep)}]+", "_", plain.lower()).strip("_" + keep)


def listed(given: str | Sequence[str] | None) -> list[str]:
    """Names from a list, or from text such as `a, b`."""
    parts = given.split(",") if isinstance(given, str) else map(str, given or ())
    return [name.strip() for name in parts if name.strip()]


def printable(text: str) -> str:
    """Text with its control characters spelled out, so that it is safe in a terminal and legal in XML."""
    return re.sub("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", lambda match: ascii(match[0])[1:-1], text)


def figure(value: object) -> str:
    """A value for people to read: four significant digits, whole thousands, and a dash for none."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return f"{value:,.0f}" if 1000 <= abs(value) < 1e15 else f"{value:.4g}"
    if isinstance(value, list | tuple):
        return ", ".join(map(figure, value))
    return "-" if value is None else str(value)


def percent(share: float) -> str:
    """A share that never rounds to all or nothing unless it is."""
    if 0 < share < 0.0005:
        return "<0.1 %"
    if 0.9995 <= share < 1 - 1e-12:
        return ">99.9 %"
    if abs(share - 1) <= 1e-12:
        return "100 %"
    return f"{100 * share:.1f} %"
