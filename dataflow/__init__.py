"""Timely dataflow for Python: worker processes, exchange channels, loops and progress tracking.

This list is the whole public API. Everything in the submodules may change.
"""

from dataflow.contracts import Exchange, Pipeline
from dataflow.data.batches import Batch
from dataflow.errors import DataflowError, Stalled, WorkerDied
from dataflow.launch.cluster import Cluster
from dataflow.launch.execute import Run, execute, start
from dataflow.launch.flags import execute_from_args
from dataflow.launch.tcp.keys import create_key
from dataflow.operators.custom import Activator, Capability, Input, Notifier, Output
from dataflow.operators.inputs import InputHandle
from dataflow.operators.loops import LoopHandle
from dataflow.operators.results import Probe
from dataflow.progress.times import Time
from dataflow.runtime.profile import OperatorProfile
from dataflow.scope import Scope
from dataflow.stream import Stream
from dataflow.worker import Worker

__all__ = [
    "Activator",
    "Batch",
    "Capability",
    "Cluster",
    "DataflowError",
    "Exchange",
    "Input",
    "InputHandle",
    "LoopHandle",
    "Notifier",
    "OperatorProfile",
    "Output",
    "Pipeline",
    "Probe",
    "Run",
    "Scope",
    "Stalled",
    "Stream",
    "Time",
    "Worker",
    "WorkerDied",
    "create_key",
    "execute",
    "execute_from_args",
    "start",
]
