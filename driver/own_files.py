"""The files that the user's commands write, kept in step with the checkpoints.

Each stretch is in them once: what is written before time zero is thrown away, and a stretch that is
done again is first cut off. Headers repeat at each reload. If a finished run is extended on another
processor, its last stretch may come out differently, which leaves a seam. Files outside the output
folder get none of this: all replicas write to them, and so does the trial.
"""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from sliplink.model import State

# Lists what the commands have created. Other files in the folder are never touched.
_LEDGER = ".written"


@contextmanager
def plain_name(folder: Path) -> Iterator[Path]:
    """Another name for it, with nothing that LAMMPS would split, expand or garble."""
    descriptors = Path("/proc/self/fd")
    if descriptors.is_dir():
        descriptor = os.open(folder, os.O_PATH)
        try:
            yield descriptors.resolve() / str(descriptor)  # with our process's number, for `shell`
        finally:
            os.close(descriptor)
    else:
        with tempfile.TemporaryDirectory(dir="/tmp") as home:
            Path(home, "link").symlink_to(folder.absolute())
            yield Path(home, "link")


class OwnOutput:
    """A replica's output folder. A state holds the lengths that its files had at that time."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.absolute()

    def _written(self) -> list[str]:
        ledger = self.folder / _LEDGER
        names = os.fsdecode(ledger.read_bytes()).splitlines() if ledger.exists() else []
        return sorted({name for name in names if self._is_own(self.folder / name)})

    def _is_own(self, path: Path) -> bool:
        """A folder from elsewhere may list anything."""
        home = self.folder.parent.resolve() / self.folder.name
        return path.is_file() and path.resolve().is_relative_to(home)

    def _present(self) -> set[str]:
        found = os.walk(self.folder)
        return {os.path.relpath(f"{at}/{n}", self.folder) for at, _, names in found for n in names}

    @contextmanager
    def noting_new_files(self) -> Iterator[None]:
        before = self._present()
        try:
            yield
        finally:
            if new := sorted(self._present() - before):
                with (self.folder / _LEDGER).open("ab") as ledger:
                    ledger.write(os.fsencode("".join(f"{name}\n" for name in new)))

    def state(self) -> State:
        names = self._written()
        sizes = [(self.folder / name).stat().st_size for name in names]
        return {"output_files": np.array(names), "output_sizes": np.array(sizes)} if names else {}

    def go_back_to(self, state: State) -> None:
        """Drop what was written after `state`, since that stretch is about to be done again."""
        self.folder.mkdir(exist_ok=True)
        sizes = dict(zip(state.get("output_files", ()), state.get("output_sizes", ()), strict=True))
        for name in self._written():
            path = self.folder / name
            if name not in sizes:
                path.unlink()
            elif path.stat().st_size > sizes[name]:
                os.truncate(path, sizes[name])
