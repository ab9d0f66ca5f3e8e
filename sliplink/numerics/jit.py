"""Numba's decorators with the project's options, and an on-disk cache that is safe on a cluster.

Left alone, Numba's cache notices edits only to a function's own file, fails where nothing is
writable, and can mix up the entries of processes that save at the same moment.
"""

import functools
import hashlib
import os
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import numba

from sliplink.locks.lock import locked

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(rb"^(?:from|import) sliplink([\w.]*)(?: import (\([^)]*|.*))?", re.MULTILINE)


def _cache_candidates() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "sliplink")
    yield _PACKAGE / "__pycache__" / "numba"
    import platformdirs

    yield platformdirs.user_cache_path("sliplink") / "numba"


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


@functools.cache
def cache_root() -> Path | None:
    """Where compiled code is kept, if anywhere can be written."""
    return next(filter(_is_writable, _cache_candidates()), None)


@functools.cache
def _imported_by(source: Path) -> list[Path]:
    """The package's files that `source` imports at its top level."""
    modules = []
    for module, names in _IMPORT.findall(source.read_bytes()):
        base = _PACKAGE.joinpath(*module.decode().split("."))
        modules += [base, *(base / name for name in re.findall(r"\w+", names.decode()))]
    paths = [path for base in modules for path in (base.with_suffix(".py"), base / "__init__.py")]
    return [path for path in paths if path.is_file()]


@functools.cache
def _cache_folder(source: Path) -> Path | None:
    """Named after all the source that can be compiled into a function of `source`."""
    root = cache_root()
    if root is None or not source.is_file():
        return None
    sources = [source]
    for known in sources:
        sources += [path for path in dict.fromkeys(_imported_by(known)) if path not in sources]
    digest = hashlib.sha256(numba.__version__.encode())
    for path in sources:
        digest.update(path.read_bytes())
    folder = root / f"{source.stem}-{digest.hexdigest()[:16]}"
    return folder if _is_writable(folder) else None


def _save_in_turn(save: Callable[..., None], folder: Path, *entry: Any) -> None:
    with suppress(OSError), locked(folder, wait=True):  # a full disk only costs compiling again
        save(*entry)


def _cached(decorator: Callable[..., Any], function: Callable[..., Any]) -> Any:
    folder = _cache_folder(Path(function.__code__.co_filename))
    if folder is None:
        return decorator(cache=False)(function)
    before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        compiled = decorator(cache=True)(function)
    except OSError:  # a callback is compiled and saved at once, and the disk may be full
        return decorator(cache=False)(function)
    finally:
        numba.config.CACHE_DIR = before
    # Numba has no public hook for this. There is no `_cache` under NUMBA_DISABLE_JIT.
    if cache := getattr(compiled, "_cache", None):
        cache.save_overload = functools.partial(_save_in_turn, cache.save_overload, folder)
    return compiled


def jit(**options: Any) -> Callable[[Function], Function]:
    """`numba.njit`, cached, and without Python's checks for division by zero."""
    decorator = functools.partial(numba.njit, error_model="numpy", **options)
    return lambda function: _cached(decorator, function)


def c_callback(signature: Any, **options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`numba.cfunc` with the same options as `jit`."""
    decorator = functools.partial(numba.cfunc, signature, error_model="numpy", **options)
    return lambda function: _cached(decorator, function)
