"""The command line. Each module here whose name has no leading underscore is a subcommand."""

import importlib
import pkgutil
import sys
import time
from collections.abc import Sequence
from typing import Annotated, NoReturn

import typer

from sliplink.ensemble.launcher import is_first_rank
from sliplink.errors import InputError, SliplinkError, StoppedError

__all__ = ["main"]

_LISTED_FIRST = ("example", "run", "kmc", "resume", "analyze")


def _print_version(asked: bool) -> None:
    if asked:
        import importlib.metadata

        typer.echo(f"sliplink {importlib.metadata.version('sliplink')}")
        raise typer.Exit


def _common_options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Print it and end."),
    ] = False,
) -> None:
    """Chromosome looping by diffusing molecular slip-links, in 1D and in LAMMPS.

    To begin: sliplink example > ratchet.toml, then sliplink run ratchet.toml -o out.
    """


def _app(arguments: Sequence[str]) -> typer.Typer:
    """With only the subcommand that is asked for, if one is."""
    app = typer.Typer(
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_common_options)
    found = [module.name for module in pkgutil.iter_modules(__path__) if module.name[0] != "_"]
    names = list(dict.fromkeys([*_LISTED_FIRST, *found]))
    for name in [name for name in arguments[:1] if name in names] or names:
        app.command(name)(importlib.import_module(f"{__name__}.{name}").command)
    return app


def _leave(code: int, message: str) -> NoReturn:
    if is_first_rank():
        typer.echo(message, err=True)
    elif code == 2:
        time.sleep(1)  # a launcher may end the first rank, unheard, as soon as another has failed
    sys.exit(code)


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Exits with 0 when done, 1 on failure, 2 on bad input, 3 when stopped and 130 on Ctrl-C."""
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    try:
        sys.exit(_app(arguments)(arguments or ["--help"], "sliplink", standalone_mode=False) or 0)
    except StoppedError as error:
        _leave(3, str(error))
    except InputError as error:
        _leave(2, f"error: {error}")
    except (SliplinkError, OSError) as error:
        _leave(1, f"error: {error}")
    except MemoryError:
        _leave(1, "error: out of memory; try a shorter fiber, fewer links or fewer processes")
    except Exception as error:
        # Click's usage errors, whose class lives in another place in each release of Typer.
        if not hasattr(error, "format_message"):
            raise
        command = getattr(getattr(error, "ctx", None), "command_path", "sliplink")
        _leave(2, f"error: {error.format_message()} See `{command} --help`.")
