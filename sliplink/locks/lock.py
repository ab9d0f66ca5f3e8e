"""One writer at a time: by `flock` where that works, and by a claim file everywhere."""

import fcntl
import logging
import random
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import IO, NamedTuple

from sliplink.errors import InputError
from sliplink.locks import claims
from sliplink.locks.claims import Claim, Rival, Verdict

# A killed process keeps its lock until the system has freed its memory.
_GRACE_SECONDS = 2.0
_SHORTEST_NAP, _LONGEST_NAP = 0.02, 0.5
_MOUNTS = Path("/proc/self/mounts")
_LOCKS_OF_ONE_NODE = {"localflock", "nolock", "local_lock=flock", "local_lock=all"}


class Lock(NamedTuple):
    claim: Claim
    has_flock: bool


def _in_use(folder: Path, holder: str) -> InputError:
    return InputError(f"{folder} is in use: {holder} is writing it; wait for that job or stop it")


def _flock(folder: Path, file: IO[bytes], wait: bool) -> bool:
    """Whether the file system has such locks."""
    deadline = time.monotonic() + _GRACE_SECONDS
    while True:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
            return True
        except BlockingIOError:
            if time.monotonic() > deadline:
                file.seek(0)
                holder = file.read(200).decode(errors="replace") or "another process"
                raise _in_use(folder, holder) from None
            time.sleep(_SHORTEST_NAP)
        except OSError:  # each file system says it in its own way, Cray's DVS with errno 524
            return False


def _stake(folder: Path, claim: Claim, wait: bool) -> None:
    """Whoever stakes a claim and then sees no other holds the folder. Two at once both retry."""
    deadline, nap = time.monotonic() + _GRACE_SECONDS, _SHORTEST_NAP
    rivals: dict[str, Rival] = {}
    told = wait
    while True:
        rivals = {
            name: rivals.get(name) or Rival(folder / name) for name in claims.claims_in(folder)
        }
        for name, rival in list(rivals.items()):
            verdict, late = rival.verdict(), time.monotonic() > deadline
            if verdict == Verdict.DEAD:
                rivals.pop(name).path.unlink(missing_ok=True)
            elif late and verdict == Verdict.ALIVE and not wait:
                raise _in_use(folder, rival.holder)
            elif late and not told:
                logging.getLogger("sliplink").info(
                    "%s was held by %s; waiting up to %g s for a sign of life from it",
                    *(folder, rival.holder, claims.SILENCE_SECONDS),
                )
                told = True
        if not rivals:
            claim.stake()
            if claims.claims_in(folder) <= {claim.name}:
                return
            claim.withdraw()
        time.sleep(random.SystemRandom().uniform(0, nap))
        nap = min(2 * nap, _LONGEST_NAP)


@contextmanager
def locked(folder: Path, *, wait: bool = False) -> Iterator[Lock]:
    """Hold the folder. One that is in use is refused, unless it is to `wait`."""
    with (folder / claims.LOCK).open("a+b", buffering=0) as file, closing(Claim(folder)) as claim:
        has_flock = _flock(folder, file, wait)
        _stake(folder, claim, wait)
        with suppress(OSError):
            file.truncate(0)
            file.write(claims.this_process().encode())
        try:
            yield Lock(claim, has_flock)
        finally:
            with suppress(OSError):
                file.truncate(0)


def locks_stay_on_this_node(folder: Path) -> bool:
    """Whether the folder's mount is known to hide `flock` from other nodes."""
    try:
        mounts = [line.split() for line in _MOUNTS.read_text(errors="replace").splitlines()]
    except OSError:
        return False
    options = {Path(place.replace(r"\040", " ")): given for _, place, _, given, *_ in mounts}
    path = folder.resolve()
    nearest = next((options[above] for above in (path, *path.parents) if above in options), "")
    return not _LOCKS_OF_ONE_NODE.isdisjoint(nearest.split(","))
