"""What each operator has cost."""

from dataclasses import dataclass


@dataclass
class OperatorProfile:
    """One operator's totals on one worker. The bytes of a list that stays on its worker are an estimate.

    >>> def program(worker):
    ...     with worker.dataflow() as scope:
    ...         scope.to_stream([1, 2, 3]).collect()
    ...     worker.run()
    ...     return worker.profile()[0]
    >>> [first] = execute(program)
    >>> first.name, first.records_out, first.bytes_sent
    ('to_stream', 3, 0)
    """

    name: str
    calls: int = 0
    seconds: float = 0.0
    records_in: int = 0
    records_out: int = 0
    bytes_out: int = 0
    bytes_sent: int = 0
    """The part of `bytes_out` that went to other workers."""
