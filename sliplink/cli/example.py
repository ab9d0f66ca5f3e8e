"""`sliplink example`: settings files to start from.

An example is a file `sliplink/examples/NAME.toml` whose first line says what it is. The data files
that it names, in quotes, lie beside it.
"""

import shutil
from pathlib import Path
from typing import Annotated

import typer

from sliplink.errors import InputError

_FOLDER = Path(__file__).parents[1] / "examples"


def _data_files(text: str) -> list[Path]:
    beside = sorted(path for path in _FOLDER.rglob("*") if path.is_file())
    return [path for path in beside if f'"{path.relative_to(_FOLDER)}"' in text]


def _write(example: Path, folder: Path) -> None:
    sources = [example, *_data_files(example.read_text(encoding="utf-8"))]
    copies = {source: folder / source.relative_to(_FOLDER) for source in sources}
    for copy in copies.values():
        if copy.exists():
            raise InputError(f"{copy} exists; choose another folder")
    for source, copy in copies.items():
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, copy)
        typer.echo(copy)


def _with_full_paths(text: str) -> str:
    """Printed settings can be saved anywhere, so they point to the installed data files."""
    import tomli_w

    for path in _data_files(text):
        quoted = tomli_w.dumps({"path": str(path)}).removeprefix("path = ").strip()
        text = text.replace(f'"{path.relative_to(_FOLDER)}"', quoted)
    return text


def command(
    name: Annotated[str, typer.Argument(metavar="[NAME]", help="See --list.")] = "ratchet",
    list_all: Annotated[bool, typer.Option("--list", help="List the examples.")] = False,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="DIR", help="Copy it here, with its data files."),
    ] = None,
) -> None:
    """Print a commented settings file to start from."""
    examples = {path.stem: path for path in sorted(_FOLDER.glob("*.toml"))}
    if list_all:
        for known, path in examples.items():
            title = path.read_text(encoding="utf-8").splitlines()[0].lstrip("# ")
            typer.echo(f"{known:<{max(map(len, examples))}}  {title}")
    elif name not in examples:
        raise InputError(f'there is no example "{name}"; choose from {", ".join(examples)}')
    elif output is not None:
        _write(examples[name], output)
    else:
        # As bytes, since TOML is UTF-8 whatever the terminal's encoding.
        typer.echo(_with_full_paths(examples[name].read_text(encoding="utf-8")).encode(), nl=False)
