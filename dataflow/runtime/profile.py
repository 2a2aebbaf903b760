"""What each operator has cost."""

from dataclasses import dataclass


@dataclass
class OperatorProfile:
    """One operator's totals on one worker. The bytes of a list that stays on its worker are an estimate."""

    name: str
    calls: int = 0
    seconds: float = 0.0
    records_in: int = 0
    records_out: int = 0
    bytes_out: int = 0
    bytes_sent: int = 0
    """The part of `bytes_out` that went to other workers."""
