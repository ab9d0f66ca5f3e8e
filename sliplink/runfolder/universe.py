"""A replica's trajectory as an MDAnalysis Universe."""

import warnings
from typing import TYPE_CHECKING

import MDAnalysis

from sliplink.errors import InputError
from sliplink.runfolder import files
from sliplink.runfolder.replica import Replica

if TYPE_CHECKING:
    from sliplink.runfolder.run import Run


def open_universe(run: "Run", replica: Replica) -> MDAnalysis.Universe:
    if replica.record_count(with_burn_in=True) == 0:
        raise InputError(f"replica {replica.index} of {run.folder} has not started")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "DCDReader currently makes independent timesteps")
        paths = (str(replica.folder / name) for name in (files.TOPOLOGY, files.TRAJECTORY))
        return MDAnalysis.Universe(*paths, to_guess=())
