"""The user's LAMMPS commands and arguments are read, and checked by name, without LAMMPS."""

import pytest

from sliplink import InputError, Settings
from sliplink.driver.refusals import refuse_breaking_commands
from sliplink.settings.commands_file import CommandsFile, words_of

TEXT = '''# Å comment with a " and a run 10

group first &
   id 1   # the rest
print "a # b" # c
print """one
run 10"""
group last id 30 &'''


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_syntax_as_any_editor_saves_it(tmp_path, encoding, newline):
    (tmp_path / "a.lmp").write_text(TEXT, encoding, newline=newline)
    file = CommandsFile.read(tmp_path / "a.lmp")
    assert [(command.line, words_of(command.text)) for command in file.commands] == [
        (3, ["group", "first", "id", "1"]),
        (5, ["print", "a # b"]),
        (6, ["print", "one\nrun 10"]),
        (8, ["group", "last", "id", "30"]),
    ]
    refuse_breaking_commands(file)


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("run 10", "`run` is not"),
        ("'clear'", "`clear` is not"),
        ("delete_atoms group rings", "keep the atoms"),
        ("create_atoms 5 single 0 0 0", "keep the atoms"),
        ("timestep 0.005", "engine.timestep"),
        ('if "${time} > 5" then "print a" else "quit"', "`quit` is not"),
        ('''if "1" then "if '1' then 'run 10'"''', "`run` is not"),
        ("if “1” then “quit”", "`quit` is not"),
        ("jump SELF", "write loops out"),
        ("${what} 10", "write out the command"),
        ("unfix heat", "uses that name"),
        ("fix 1 all nve", "already moves"),
        ("suffix omp", "engine.arguments"),
        ('print """open', "never closed"),
        ("include a.lmp", "includes itself"),
        ("include b.lmp", "no file"),
        ("include ../a.lmp", "or below"),
        ("pair_coeff 5 5 ${inputs}/${name} A", "write out the name"),
        ("p\0r\0", "not plain text"),
    ],
)
def test_refusals_name_the_line(tmp_path, text, why):
    (tmp_path / "a.lmp").write_text(f"# first\n{text}\n")
    with pytest.raises(InputError, match=rf"a\.lmp, line 2: .*{why}"):
        refuse_breaking_commands(CommandsFile.read(tmp_path / "a.lmp"))


def test_included_files_are_checked_too(tmp_path):
    (tmp_path / "a.lmp").write_text("include b.lmp\n")
    (tmp_path / "b.lmp").write_text("\n\nminimize 0 0 1 1\n")
    with pytest.raises(InputError, match=r"b\.lmp, line 3"):
        refuse_breaking_commands(CommandsFile.read(tmp_path / "a.lmp"))


@pytest.mark.parametrize("given", ["-sf omp -pk omp 2", ["-sf omp", "-pk", "omp", 2]])
def test_arguments_are_a_list_or_one_text(given):
    assert Settings(engine={"arguments": given}).engine.arguments == (
        "-sf",
        "omp",
        "-pk",
        "omp",
        "2",
    )


@pytest.mark.parametrize(
    "given", ["-in a", "-sf omp -log a", "-partition 2x1", "omp", "-sf", "-pk omp $(1)", "-var a"]
)
def test_other_arguments_are_refused(given):
    with pytest.raises(InputError, match=r"engine\.arguments"):
        Settings(engine={"arguments": given})
