"""Running a job. This is the only place in `graphs` where workers start.

A *job* is a function of a `Team`. Every worker runs it, and what the leader returns is the result. The others
return None, unless their process too must learn something.

| who asks | where it runs |
|---|---|
| a command, which has a cluster | on processes: of this machine, over TCP, or as the ranks of an MPI job |
| a library call | on threads, which start in a moment and share the caller's graph |
| a library call with one worker and little to do | in the caller itself |

No signal is heard inside a kernel. So long work never runs in the caller, which only waits, and Ctrl-C ends that wait
at once. A process is then killed. A thread cannot be: it ends when it next steps its worker or reports progress.
"""

import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from typing import Any, Literal, TypeVar, overload

from dataflow import Cluster, Worker, execute, start
from graphs.progress import Bar
from graphs.team import Team

T = TypeVar("T")

Job = Callable[[Team], T | None]
OnEach = Callable[[Callable[[T], Any]], list[Any]]
"""Has every worker take a step with what it has built, and lists their results."""


@overload
def run(
    job: Job[T], workers: int = 1, *, phase: str = "", progress: bool = False, is_long: bool = True
) -> T: ...
@overload
def run(
    job: Job[T], workers: int, cluster: Cluster, *, phase: str = "", progress: bool = False
) -> T | None: ...
def run(
    job: Job[T],
    workers: int = 1,
    cluster: Cluster | None = None,
    *,
    phase: str = "",
    progress: bool = False,
    is_long: bool = True,
) -> T | None:
    """What `job` returns on the leader. Any other process of a `cluster` gets what its own first worker returns.

    With `progress`, the leader's bar shows. It bears the name `phase`, unless the job has phases of its own.
    """
    if cluster is None and workers == 1 and not is_long:
        with Bar(progress).phase(phase) as bar:
            return job(Team(None, bar))
    with _as_program(job, phase, progress) as program:
        method = "threads" if cluster is None else _start_method()
        return execute(program, workers, cluster=cluster, start_method=method)[0]


@contextmanager
def standing(build: Callable[[Team], T], workers: int, progress: bool) -> Iterator[OnEach[T]]:
    """As `run`, for threads that keep what they `build` and wait for steps to take with it, until the block ends."""

    def serve(team: Team) -> None:
        built, caller = build(team), team.worker.caller
        caller.send("built")
        while step := caller.receive():
            caller.send(step(built))

    def on_each(step: Callable[[T], Any]) -> list[Any]:
        for index in everyone:
            threads.send(index, step)
        return [threads.receive(index) for index in everyone]

    everyone = range(workers)
    with (
        _as_program(serve, "", progress) as program,
        start(program, workers, start_method="threads") as threads,
    ):
        for index in everyone:
            threads.receive(index)
        yield on_each
        for index in everyone:
            threads.send(index, None)
        threads.results()


@contextmanager
def _as_program(job: Job[T], phase: str, progress: bool) -> Iterator[Callable[[Worker], T | None]]:
    """`job` as a program for the engine. A worker that outlives the block ends when it next reports progress."""

    def program(worker: Worker) -> T | None:
        with (hidden if worker.index else shown).phase(phase) as bar:
            return job(Team(worker, bar))

    with closing(Bar(progress)) as shown, closing(Bar(False)) as hidden:
        yield program


def _start_method() -> Literal["fork"] | None:
    """Fork even beside the thread pools of native libraries, which would make the engine spawn.

    Our workers call none of those libraries but Arrow, which renews its pool after a fork. So a caller that has
    used Polars or scikit-learn need not pay a second, and a copy of its graph, for each worker.
    """
    return "fork" if sys.platform == "linux" and len(sys._current_frames()) == 1 else None
