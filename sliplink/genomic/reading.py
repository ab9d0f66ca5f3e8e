"""Lets many chromosomes, or the points of a sweep, share one reading of each file."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, ParamSpec, TypeVar

_Arguments = ParamSpec("_Arguments")
_Content = TypeVar("_Content")
_KEPT = 6  # the files of one genome, but not those of a whole sweep over files


def _call(reader: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
    return reader(*args, **kwargs)


class Reading:
    """Calls a reader, unless it has just done so. It never notices that a file has changed."""

    def __init__(self) -> None:
        self._call = lru_cache(_KEPT)(_call)

    def __call__(
        self,
        reader: Callable[_Arguments, _Content],
        /,
        *args: _Arguments.args,
        **kwargs: _Arguments.kwargs,
    ) -> _Content:
        return self._call(reader, *args, **kwargs)  # type: ignore[arg-type]
