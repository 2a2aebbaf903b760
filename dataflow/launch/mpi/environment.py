"""What `mpiexec` and `srun` tell the processes that they start. Reading it needs no MPI."""

import os
from typing import NamedTuple

from dataflow.launch.output import warn

_VARIABLES = (
    ("mpiexec", "OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),  # Open MPI
    ("mpiexec", "PMI_RANK", "PMI_SIZE"),  # MPICH and its relatives
    ("srun", "SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),  # not SLURM_NTASKS, which a batch script itself sees
)


class Starter(NamedTuple):
    name: str
    rank: int
    size: int


def starter() -> Starter | None:
    """The program that started this process as one of several, if one did."""
    for name, *variables in _VARIABLES:
        rank, size = (os.environ.get(variable, "") for variable in variables)
        if rank.isdecimal() and size.isdecimal():
            return Starter(name, int(rank), int(size)) if int(size) > 1 else None
    return None


def warn_of_copies() -> None:
    if (found := starter()) and found.rank == 0:
        warn(f"{found.name} started {found.size} copies, and each does all the work. Add --mpi to share it")
