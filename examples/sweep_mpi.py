"""A sweep whose replicas the ranks share: the largest loop against the number of links.

mpirun -n 4 python examples/sweep_mpi.py

Every rank makes the same call. If the job is stopped, the same command continues it.
"""

from mpi4py import MPI

import sliplink

settings = sliplink.Settings(
    duration="12 h",
    burn_in="2 h",
    replicas=4,
    sweep={"links.count": [1, 2, 4, 8], "links.loading": ["site", "random"]},
)
plan = sliplink.Plan(settings, "output/sweep", model="1d")
[sweep] = sliplink.simulate_many([plan], comm=MPI.COMM_WORLD)

if MPI.COMM_WORLD.rank == 0:
    columns = ["links.count", "links.loading", "largest_loop_kbp", "largest_loop_kbp_error"]
    print(sweep.table()[columns].round().to_string(index=False))
