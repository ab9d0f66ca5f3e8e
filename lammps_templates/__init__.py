"""The LAMMPS input of the 3D model. `${name}` stands for a value that the driver fills in."""

from importlib.resources import files
from string import Template


def commands(template: str, **values: object) -> list[str]:
    """The commands of `template`.lmp, one for each line, without comments."""
    lines = files(__name__).joinpath(f"{template}.lmp").read_text("utf-8").splitlines()
    bare = (line.partition("#")[0].strip() for line in lines)
    return [Template(line).substitute(values) for line in bare if line]
