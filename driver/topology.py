"""The fiber and its handcuffs as a LAMMPS data file and as a PSF file."""

from pathlib import Path
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

from sliplink.driver.forcefield import BEAD, LEFT_RING, RIGHT_RING, ForceField
from sliplink.geometry import particles

_LONGEST_PSF_TYPE = 7  # VMD cannot read a file with a longer one


def _bonded(width: int, hinge: NDArray, beads: int, links: int) -> NDArray[np.int64]:
    """Rows of the type (1 in the fiber, 2 in a hinge) and the atoms, counted from 1."""
    parts = particles.chain(beads, width), particles.in_each_link(hinge, beads, links)
    kinds = np.repeat([1, 2], [len(part) for part in parts])
    return np.column_stack([kinds, np.concatenate(parts) + 1])


def _molecules(beads: int, links: int) -> NDArray[np.int64]:
    """The fiber is molecule 1, and each ring has the next number."""
    return np.repeat(np.arange(1, 2 * links + 2), [beads] + 2 * links * [particles.RING_BEADS])


def _write_section(file: TextIO, title: str, *columns: NDArray) -> None:
    rows = zip(range(1, len(columns[0]) + 1), *(c.tolist() for c in columns), strict=True)
    line = " ".join(["%r"] * (len(columns) + 1)) + "\n"
    file.write(f"\n{title}\n\n" + "".join(line % row for row in rows))


def _write_masses(file: TextIO, field: ForceField, masses: NDArray) -> None:
    """OVITO takes a comment for the atom type's name, which no two may share."""
    names: dict[int, str] = {}
    for number, name in enumerate(field.set_names, 1):
        first, last = field.types_in(number)
        names |= {kind: f" # {name}.{kind}" for kind in range(first, last + 1)}
        names[first] = f" # {name}"
    rows = (f"{k} {mass!r}{names.get(k, '')}\n" for k, mass in enumerate(masses.tolist(), 1))
    file.write("\nMasses\n\n" + "".join(rows))


def write_data(
    path: Path,
    field: ForceField,
    positions: NDArray,
    shielded: NDArray[np.bool_],
    velocities: NDArray | None = None,
) -> None:
    """For `atom_style angle`. LAMMPS wraps the coordinates and sets the image flags on reading."""
    links = len(shielded)
    bonds = _bonded(2, particles.HINGE_BONDS, field.beads, links)
    angles = _bonded(3, particles.HINGE_ANGLES, field.beads, links)
    masses = np.array((BEAD - 1) * [field.ring_bead_mass] + len(field.ring_pairs) * [1.0])
    header = [
        "sliplink: a chromatin fiber with handcuffs\n",
        f"{len(positions)} atoms\n{len(bonds)} bonds\n{len(angles)} angles",
        f"{len(masses)} atom types\n2 bond types\n2 angle types\n",
        *(f"{-field.box / 2!r} {field.box / 2!r} {axis}lo {axis}hi" for axis in "xyz"),
    ]
    with path.open("w") as file:
        file.write("\n".join(header) + "\n")
        _write_masses(file, field, masses)
        molecules, types = _molecules(field.beads, links), field.atom_types(shielded)
        _write_section(file, "Atoms # angle", molecules, types, *positions.T)
        if velocities is not None:
            _write_section(file, "Velocities", *velocities.T)
        _write_section(file, "Bonds", *bonds.T)
        _write_section(file, "Angles", *angles.T)


def _psf_types(field: ForceField) -> tuple[dict[int, str], list[str]]:
    """One word for all the atom types of a named set, and remarks on those that are numbers."""
    words: dict[int, str] = {}
    remarks: list[str] = []
    for number, name in enumerate(field.set_names, 1):
        first, last = field.types_in(number)
        fits = len(name) <= _LONGEST_PSF_TYPE
        words |= dict.fromkeys(range(first, last + 1), name if fits else str(first))
        remarks += [] if fits else [f"type {first} is {name}"]
    return words, remarks


def write_psf(path: Path, field: ForceField, links: int, ctcf_beads: NDArray) -> None:
    """With the bonds around each ring as well, so that viewers draw it closed."""
    types = field.atom_types(np.zeros((links, 2), bool)).tolist()
    molecules = _molecules(field.beads, links).tolist()
    ctcf = set(ctcf_beads.tolist())
    words, remarks = _psf_types(field)
    titles = ["sliplink: a chromatin fiber with handcuffs", *remarks]
    atoms = []
    for atom, (kind, molecule) in enumerate(zip(types, molecules, strict=True)):
        if kind >= BEAD:
            segment, residue, name, mass = "FIBER", "FIBER", "CTCF" if atom in ctcf else "BEAD", 1.0
        else:
            residue = {LEFT_RING: "LEFT", RIGHT_RING: "RIGHT"}[kind]
            segment, name, mass = "RING", "RING", field.ring_bead_mass
        atoms.append(
            f"{atom + 1:10d} {segment:8} {molecule:<8d} {residue:8} {name:8} "
            f"{words.get(kind, str(kind)):6} {0:10.6f}    {mass:10.4f}           0"
        )
    around = np.arange(particles.RING_BEADS)
    ring = np.column_stack([around, np.roll(around, -1)])
    handcuff = np.concatenate([ring, ring + particles.RING_BEADS, particles.HINGE_BONDS])
    bonded = _bonded(2, handcuff, field.beads, links)[:, 1:].ravel().tolist()
    bonds = ["".join(f"{n:10d}" for n in bonded[k : k + 8]) for k in range(0, len(bonded), 8)]
    lines = [
        "PSF EXT NAMD\n",
        f"{len(titles):10d} !NTITLE\n" + "".join(f" REMARKS {title}\n" for title in titles),
        f"{len(atoms):10d} !NATOM",
        *atoms,
        f"\n{len(bonded) // 2:10d} !NBOND: bonds",
        *bonds,
        *(f"\n{0:10d} !{name}\n" for name in ("NTHETA: angles", "NPHI: dihedrals", "NIMPHI")),
    ]
    path.write_text("\n".join(lines) + "\n")
