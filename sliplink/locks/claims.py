"""Files by which a process claims a folder, for file systems whose locks not all nodes see.

A claim's name tells whose it is, so on its own machine the process can be looked up. For other
machines its holder rewrites it every few seconds, and one that falls silent is taken for dead.
No name is used twice, so anyone may remove a dead claim without a race.

Without a `flock` that all nodes see, two jobs can both start if their nodes see each other's files
late, as with cached directories. A job that is suspended for over 30 s is taken for dead; when it
wakes it stops at its next write, but one that it was in the middle of goes through. Releases that
wrote format 1 make no claim, and heed none.
"""

import hashlib
import os
import secrets
import socket
import threading
import time
from contextlib import suppress
from enum import Enum, auto
from pathlib import Path

from sliplink.errors import SliplinkError

LOCK = ".lock"  # the file that `flock` holds; the names of claims begin with it too
_PREFIX = f"{LOCK}-"
BEAT_SECONDS = 2.0
SILENCE_SECONDS = 30.0
# A claim's age rests on another machine's clock, so an old one is still watched for some beats,
# unless it is older than clocks differ.
_BEATS_WATCHED = 3
_SURELY_OLD_SECONDS = 3600.0


class Verdict(Enum):
    ALIVE = auto()
    DEAD = auto()
    UNKNOWN = auto()


def this_process() -> str:
    return f"process {os.getpid()} on {socket.gethostname()}"


def _machine() -> str:
    """Equal for processes that know each other by the same numbers."""
    facts = [socket.gethostname()]
    with suppress(OSError):
        facts.append(Path("/proc/sys/kernel/random/boot_id").read_text())
        facts.append(str(Path("/proc/self/ns/pid").readlink()))
    return hashlib.sha256("".join(facts).encode()).hexdigest()[:12]


def _birth(pid: int) -> str | None:
    """Tells a process from a later one of its number. Empty if unknown, `None` if it has ended."""
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return None
    except PermissionError:
        pass
    try:
        state, *fields = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()
    except (OSError, ValueError):
        return ""
    return None if state in b"ZX" else fields[18].decode()


class Claim:
    """This process's claim on a folder. It follows the folder if that is renamed."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._beats = folder, 0
        self._directory = os.open(folder, os.O_RDONLY)
        pid, inode = os.getpid(), os.fstat(self._directory).st_ino
        self._stem = f"{_PREFIX}{_machine()}-{pid}-{_birth(pid)}-{inode}"
        self.name: str | None = None

    def stake(self) -> None:
        self.name = f"{self._stem}-{secrets.token_hex(4)}"
        os.close(os.open(self.name, os.O_CREAT | os.O_WRONLY, 0o666, dir_fd=self._directory))
        _heart.add(self)

    def beat(self) -> None:
        self._beats += 1
        with suppress(OSError):
            os.utime(str(self.name), dir_fd=self._directory)  # which works on a full disk too
        with suppress(OSError):
            descriptor = os.open(str(self.name), os.O_WRONLY, dir_fd=self._directory)
            try:
                os.write(descriptor, f"{this_process()}\n{self._beats}\n".encode())
            finally:
                os.close(descriptor)

    def confirm(self) -> None:
        """Raises if this process was silent for so long that another took its place."""
        try:
            os.stat(str(self.name), dir_fd=self._directory)
        except FileNotFoundError:
            raise SliplinkError(
                f"another job has taken over {self._folder}, since this one was silent for "
                f"{SILENCE_SECONDS:g} s, or the folder was removed; this one writes no more"
            ) from None

    def withdraw(self) -> None:
        _heart.discard(self)
        with suppress(OSError):
            os.unlink(str(self.name), dir_fd=self._directory)
        self.name = None

    def close(self) -> None:
        self.withdraw()
        os.close(self._directory)


class _Heart:
    """One thread, which beats for all claims of the process and ends with the last."""

    def __init__(self) -> None:
        self._claims: set[Claim] = set()
        self._turn, self._ended = threading.Lock(), threading.Event()

    def add(self, claim: Claim) -> None:
        with self._turn:
            claim.beat()
            if not self._claims:
                self._ended = threading.Event()
                threading.Thread(target=self._run, args=(self._ended,), daemon=True).start()
            self._claims.add(claim)

    def discard(self, claim: Claim) -> None:
        with self._turn:
            self._claims.discard(claim)
            if not self._claims:
                self._ended.set()

    def _run(self, ended: threading.Event) -> None:
        while not ended.wait(BEAT_SECONDS):
            with self._turn:
                for claim in self._claims:
                    claim.beat()


_heart = _Heart()
os.register_at_fork(after_in_child=lambda: _Heart.__init__(_heart))


class Rival:
    """Another's claim, watched from the moment this object is made."""

    def __init__(self, path: Path) -> None:
        self.path, self.holder = path, "another process"
        self._seen: tuple[bytes, float] | None = None
        self._since, self._has_beaten = time.monotonic(), False

    def verdict(self) -> Verdict:
        try:
            with self.path.open("rb") as file:  # opening makes a network file system look again
                now = file.read(), os.fstat(file.fileno()).st_mtime
        except FileNotFoundError:
            return Verdict.DEAD
        except OSError:
            now = self._seen or (b"", time.time())
        self.holder = now[0].decode(errors="replace").partition("\n")[0] or self.holder
        machine, *facts = self.path.name.removeprefix(_PREFIX).split("-")
        if machine == _machine() and len(facts) == 4:
            pid, birth, inode, _ = facts
            copied = inode != str(self.path.parent.stat().st_ino)
            return Verdict.ALIVE if _birth(int(pid)) in (birth, "") and not copied else Verdict.DEAD
        if self._seen not in (None, now):
            self._since, self._has_beaten = time.monotonic(), True
        self._seen = now
        watched, age = time.monotonic() - self._since, time.time() - now[1]
        long_enough = _BEATS_WATCHED * BEAT_SECONDS if age > SILENCE_SECONDS else SILENCE_SECONDS
        if watched > long_enough or (age > _SURELY_OLD_SECONDS and not self._has_beaten):
            return Verdict.DEAD
        return Verdict.ALIVE if self._has_beaten else Verdict.UNKNOWN


def claims_in(folder: Path) -> set[str]:
    return {path.name for path in folder.iterdir() if path.name.startswith(_PREFIX)}
