"""Between nested tables and dotted keys."""

import copy
from collections.abc import Mapping
from typing import Any

from sliplink.errors import InputError


def flatten(table: Mapping[str, Any]) -> dict[str, Any]:
    """{"a": {"b": 1}} becomes {"a.b": 1}."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        if isinstance(value, Mapping) and value:
            flat |= {f"{key}.{inner}": leaf for inner, leaf in flatten(value).items()}
        else:
            flat[key] = value
    return flat


def plain(value: Any) -> Any:
    """With Python's own numbers and lists in place of NumPy's and of ranges."""
    if isinstance(value, Mapping):
        return {key: plain(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(inner) for inner in value]
    return value.tolist() if hasattr(value, "tolist") else value


def merge(table: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of the nested `table` with `changes` applied. A value of `None` removes its key."""
    merged = copy.deepcopy(dict(table))
    if isinstance(merged.get("sweep"), Mapping):
        merged["sweep"] = flatten(merged["sweep"])
    for key, value in flatten(changes).items():
        # The keys of [sweep] are themselves dotted.
        *parents, name = key.split(".", 1 if key.startswith("sweep.") else -1)
        inner = merged
        for parent in parents:
            if inner.get(parent) is None:
                inner[parent] = {}
            inner = inner[parent]
            if not isinstance(inner, dict):
                raise InputError(f"{key}: {parent} is a value, not a table")
        if value is None:
            inner.pop(name, None)
        else:
            inner[name] = value
    return merged
