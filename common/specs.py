"""The `KEY=VALUE,…` lists that follow an engine's or a problem's name."""

import re

from cgbench.common.errors import InputError


def key_values(text: str, spec: str) -> dict[str, str]:
    """The pairs of `KEY=VALUE,…` in order. `spec` is the whole name as typed, for errors."""
    pairs: dict[str, str] = {}
    for item in filter(str.strip, text.split(",")):
        key, equals, value = (part.strip() for part in item.partition("="))
        if not (key and equals and value):
            raise InputError(f"{spec!r}: expected KEY=VALUE, not {item.strip()!r}")
        if key.casefold() in map(str.casefold, pairs):
            raise InputError(f"{spec!r}: {key} is given twice")
        pairs[key] = value
    return pairs


def literal(text: str) -> bool | int | float | str:
    """The truth value or number that a word spells, or else the word."""
    if text.casefold() in ("true", "false"):
        return text.casefold() == "true"
    if re.fullmatch(r"[+-]?[0-9]{1,30}", text):
        return int(text)
    try:
        return float(text)
    except ValueError:
        return text
