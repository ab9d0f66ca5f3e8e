"""Refuses, by their names, the user's commands that would break the driver."""

import re

from sliplink.settings.commands_file import CommandsFile, words_of

_COMMANDS = {
    "sliplink does the running; set `duration`": (
        "run rerun minimize run_style neb neb/spin prd tad hyper temper temper/grem temper/npt "
        "dynamical_matrix third_order"
    ),
    "it would end the simulation": "clear quit",
    "sliplink must keep the atoms and their bonds": (
        "create_atoms delete_atoms delete_bonds replicate read_data read_dump read_restart "
        "reset_atoms reset_ids reset_atom_ids reset_mol_ids"
    ),
    "it would move the atoms again at every reload": "displace_atoms",
    "set the box in [fiber]": "change_box create_box boundary dimension",
    "sliplink has set that already": "units atom_style newton processors",
    "set engine.timestep": "timestep",
    "sliplink counts the steps and ends each run": "reset_timestep timer",
    "the commands are given to LAMMPS one by one, so write loops out": "jump label next",
    "give `include` a line of its own": "include",
    "use engine.arguments": "suffix package",
    "sliplink shares out the ranks": "partition",
}
_FIX_STYLES = {
    "sliplink already moves all atoms": r"(nve|nvt|npt|nph|rigid|brownian)(/.*)?|move",
    "it changes the box": r"deform(/.*)?|press/.*",
    "it changes the time step": r"dt/reset",
    "it adds or removes atoms": r"deposit|evaporate|pour|gcmc|widom|append/atoms",
    "what it does to bonds would be lost at every reload": r"bond/(break|create|swap|react).*",
    "sliplink ends each run": r"halt",
}
_RESERVED = {
    "fix": ("move", "rings", "motors", "broken"),
    "unfix": ("move", "rings", "motors", "broken", "heat", "wall"),
    "variable": ("time", "replica", "seed", "output", "inputs"),
    "group": ("fiber", "rings"),
}


def refuse_breaking_commands(file: CommandsFile) -> None:
    for command in file.commands:
        if problem := _objection(command.text):
            raise command.fault(problem)


def _objection(text: str) -> str | None:
    name, *rest = words_of(text) or [""]
    if "$" in name:
        return "write out the command's name, so that it can be checked"
    if name == "if":
        # The conditions are among the words, but none begins with the name of a command.
        branches = (word for k, word in enumerate(rest) if k and rest[k - 1] != "elif")
        return next(filter(None, map(_objection, branches)), None)
    for reason, names in _COMMANDS.items():
        if name in names.split():
            return f"`{name}` is not allowed: {reason}"
    if rest and rest[0] in _RESERVED.get(name, ()):
        return f"`{name} {rest[0]}` is not allowed: sliplink uses that name"
    if name == "fix" and len(rest) > 2:
        for reason, styles in _FIX_STYLES.items():
            if re.fullmatch(styles, rest[2]):
                return f"`fix {rest[2]}` is not allowed: {reason}"
    return None
