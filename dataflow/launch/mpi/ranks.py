"""Running a program as one rank of an MPI job, in the process that `mpiexec` or `srun` started."""

from __future__ import annotations

import atexit
import shlex
import sys
import time
from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, TypeVar

from dataflow.launch.mpi.environment import starter
from dataflow.launch.output import flush_output, keep_lines_whole
from dataflow.launch.settings import Settings
from dataflow.worker import Worker, finish

if TYPE_CHECKING:
    from mpi4py import MPI

    from dataflow.launch.mpi.session import Ending, Session

T = TypeVar("T")

_GRACE_SECONDS = 3.0  # for ranks that are in the middle of an operator to notice a failure
_ABORT_SECONDS = 10.0
_CHANNELS = 16_000  # two tags each, and MPI promises only 32,768


@cache
def world() -> World:
    """Join the job. Every rank must, and it is done once."""
    install = f"Install it with: {shlex.quote(sys.executable)} -m pip install"
    try:
        from mpi4py import MPI
    except ModuleNotFoundError:
        raise ValueError(f"--mpi needs the 'mpi' extra. {install} mpi4py") from None
    except (ImportError, RuntimeError) as error:
        cause = str(error).partition("\n")[0]
        raise ValueError(f"--mpi needs an MPI library, such as MPICH ({cause}). {install} mpich") from None
    if MPI.COMM_WORLD.size == 1 and (found := starter()):
        raise ValueError(
            f"{found.name} started {found.size} processes, but MPI sees only this one. Use the mpiexec of the "
            "MPI library that mpi4py loads, or give srun its --mpi=pmix or --mpi=pmi2"
        )
    return World(MPI.COMM_WORLD.Dup(), MPI.COMM_TYPE_SHARED)


class World:
    """This rank's place in the job, through any number of runs."""

    def __init__(self, comm: MPI.Intracomm, machine: int) -> None:
        neighbours = comm.Split_type(machine)
        self.rank, self.size, self.ranks_here = comm.rank, comm.size, neighbours.size
        neighbours.Free()
        self._comm = comm
        self._runs = 0
        self._gone: set[int] = set()
        self._abort_status = 0
        self._last_error: BaseException = SystemExit(1)
        keep_lines_whole()
        atexit.register(self._leave)

    def run(self, program: Callable[[Worker], T], settings: Settings) -> T:
        """Return the program's result, if it succeeds on every rank.

        If not, one rank raises its error, and the others raise `SystemExit`, so that the error is shown once.
        """
        from dataflow.launch.mpi.session import Ending, Interrupted

        if self._abort_status:
            raise self._last_error
        session = self._open()
        try:
            session.greet(settings)
            worker = Worker(session)
            result = program(worker)
            finish(worker)
        except Interrupted:
            self._settle(session, Ending.quiet())
        except BaseException as error:
            if self._settle(session, Ending.of(error, second_hand=error is session.objection)):
                error.add_note(f"raised on MPI rank {self.rank}")
                self._last_error = error
                raise
        else:
            self._settle(session, Ending.quiet())
        return result

    def _open(self) -> Session:
        from dataflow.launch.mpi.session import Session

        self._runs += 1
        return Session(self._comm, self._runs % _CHANNELS, self._gone)

    def _settle(self, session: Session, ending: Ending) -> bool:
        """End the run with the other ranks. Returns whether this rank's error is the one to show."""
        flush_output()
        in_order = session.close(ending, _GRACE_SECONDS)
        culprit = session.culprit()
        if culprit is None:
            return False
        status = session.endings[culprit].status
        if not in_order:  # some rank is too busy to answer, and only an abort will stop it
            self._abort_status = status or 1
            if culprit != self.rank:
                time.sleep(_ABORT_SECONDS)  # the culprit aborts, once it has shown its error
        if culprit != self.rank:
            raise SystemExit(status)
        return True

    def _leave(self) -> None:
        """At exit. Without this, ranks that start another run would wait for this one for ever."""
        from mpi4py import MPI

        from dataflow.launch.mpi.session import Ending

        if MPI.Is_finalized():
            return
        flush_output()
        if self._abort_status:
            time.sleep(0.2)  # for mpiexec to pass the error on
            MPI.COMM_WORLD.Abort(self._abort_status)
        self._open().close(Ending.leaving(), grace=float("inf"))
