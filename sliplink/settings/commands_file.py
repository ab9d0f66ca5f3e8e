"""Reads the file of `engine.commands` as LAMMPS would, without running any of it."""

import glob
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from sliplink.errors import InputError
from sliplink.settings.files import decode

_QUOTED = r'"""(.*?)"""|"([^"]*)"|\'([^\']*)\''
_WORD = re.compile(rf"{_QUOTED}|(\S+)", re.DOTALL)
_QUOTE_OR_COMMENT = re.compile(rf"{_QUOTED}|#", re.DOTALL)
_STRAIGHT = str.maketrans("“”‘’", "\"\"''")  # LAMMPS takes curly quotes for quotes too
_INPUTS = "${inputs}/"
_INPUT_NAME = re.compile(re.escape(_INPUTS) + r"([^\s\"']+)")


def words_of(text: str) -> list[str]:
    """Without their quotes."""
    return ["".join(groups) for groups in _WORD.findall(text)]


class Command(NamedTuple):
    file: Path
    line: int  # on which it begins
    text: str  # joined over continued lines, and without its comment

    def fault(self, problem: str) -> InputError:
        shown = " ".join(self.text.split())
        shown = shown if len(shown) <= 100 else f"{shown[:100]}…"
        return InputError(
            f"engine.commands: {self.file}, line {self.line}: {problem}\n  in `{shown}`"
        )


@dataclass(frozen=True)
class CommandsFile:
    path: Path
    commands: tuple[Command, ...]  # with those of included files in their places
    companions: tuple[Path, ...]  # the files that it reads, relative to its folder

    @classmethod
    def read(cls, path: Path) -> "CommandsFile":
        companions: set[Path] = set()
        try:
            commands = tuple(_with_included(path, path.parent, companions, ()))
        except OSError as error:
            problem = f"cannot read {error.filename}: {error.strerror}"
            raise InputError(f"engine.commands: {problem}") from None
        return cls(path, commands, tuple(sorted(companions - {Path(path.name)})))

    def does_the_same_as(self, other: "CommandsFile") -> bool:
        """Comments and blank space may differ."""
        return self._meaning() == other._meaning()

    def _meaning(self) -> tuple[list[list[str]], dict[Path, bytes]]:
        folder, included = self.path.parent, {command.file for command in self.commands}
        data = {n: (folder / n).read_bytes() for n in self.companions if folder / n not in included}
        return [words_of(command.text) for command in self.commands], data


def _without_comment(text: str) -> str:
    ends = (found.start() for found in _QUOTE_OR_COMMENT.finditer(text) if found[0] == "#")
    return text[: next(ends, None)].strip()


def _commands_in(path: Path) -> Iterator[Command]:
    text, first = "", 0
    # The last line is empty, to end a command that the file leaves continued.
    lines = [*decode(path.read_bytes()).translate(_STRAIGHT).split("\n"), ""]
    for number, line in enumerate(lines, 1):
        first, text = first or number, text + line
        if "\0" in line:
            raise InputError(f"engine.commands: {path}, line {number}: this is not plain text")
        if line.rstrip().endswith("&"):
            text = text.rstrip()[:-1]
        elif text.count('"""') % 2:
            text += "\n"
        else:
            if bare := _without_comment(text):
                yield Command(path, first, bare)
            text, first = "", 0
    if text:
        raise Command(path, first, text).fault("the triple quotes are never closed")


def _with_included(
    path: Path, folder: Path, companions: set[Path], within: tuple[Path, ...]
) -> Iterator[Command]:
    within = (*within, path.resolve())
    for command in _commands_in(path):
        name, *rest = words_of(command.text)
        if name != "include":
            for wanted in _INPUT_NAME.findall(command.text):
                companions.update(_files(command, folder, wanted))
            yield command
            continue
        if len(rest) != 1 or "$" in rest[0].removeprefix(_INPUTS):
            raise command.fault("include takes the name of one file, written out")
        (included,) = _files(command, folder, rest[0].removeprefix(_INPUTS))
        if (folder / included).resolve() in within:
            raise command.fault(f"{included} includes itself")
        companions.add(included)
        yield from _with_included(folder / included, folder, companions, within)


def _files(command: Command, folder: Path, name: str) -> list[Path]:
    """A run folder keeps copies of them, so it must be known here which they are."""
    pattern = glob.escape(name).replace("${replica}", "[0-9]*")
    if "$" in pattern:
        raise command.fault(f"write out the name {name}, in which only ${{replica}} may vary")
    if Path(name).is_absolute() or ".." in Path(name).parts or not Path(name).parts:
        raise command.fault(f"{name} must lie in {folder} or below, to be copied with the commands")
    found = [path.relative_to(folder) for path in folder.glob(pattern) if path.is_file()]
    if not found:
        raise command.fault(f"there is no file {folder / name}")
    return found
