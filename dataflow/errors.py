"""The errors that the engine itself raises. An exception from a user's code keeps its own type."""


class DataflowError(RuntimeError):
    """A dataflow was misused, or its run failed."""


class Stalled(DataflowError):
    """Every worker waits for the others. The message says who holds which time."""


class WorkerDied(DataflowError):
    """A worker ended, or fell silent, without a result."""


class WireError(DataflowError):
    """What came from another worker is damaged or incomplete."""
