"""Turns pydantic's findings into one message that names the key."""

import difflib
from collections.abc import Iterator
from typing import get_args

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo


def keys_of(table: type[BaseModel], prefix: str = "") -> Iterator[tuple[str, FieldInfo]]:
    """Every dotted key of a table, inner tables and their keys included."""
    for name, field in table.model_fields.items():
        yield prefix + name, field
        for kind in (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, BaseModel):
                yield from keys_of(kind, f"{prefix}{name}.")


def _suggestion(key: str, table: type[BaseModel]) -> str:
    known = [name for name, _ in keys_of(table)]
    parent, _, leaf = key.lower().rpartition(".")
    siblings = [name.rpartition(".")[2] for name in known if name.rpartition(".")[0] == parent]
    misplaced = [name for name in known if name.rpartition(".")[2] == leaf]
    misspelt = difflib.get_close_matches(leaf, siblings, n=1, cutoff=0.55)
    close = misplaced or [f"{parent}.{name}".lstrip(".") for name in misspelt]
    if not close:
        return f"the keys here are {', '.join(siblings)}"
    where = " (above the first [table])" if parent and "." not in close[0] else ""
    return f"did you mean {' or '.join(close)}{where}?"


def explain(error: ValidationError, table: type[BaseModel]) -> str:
    """The first finding; an unknown key comes first, since it often causes the others."""
    finding = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
    key = ".".join(part for part in finding["loc"] if isinstance(part, str))
    match finding["type"]:
        case "extra_forbidden":
            return f"{key}: unknown key; {_suggestion(key, table)}"
        case "missing":
            return f"{key}: this key is needed"
        case "model_type" | "dict_type":
            return f"{key}: must be a table, written [{key}]"
        case "value_error":
            reason = finding["msg"].removeprefix("Value error, ")
            return f"{key}: {reason}" if key else reason
    reason = finding["msg"].replace("Input should", "must")
    return f"{key}: {reason}, not {finding['input']!r}"
