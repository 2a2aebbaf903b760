"""The one kind of operator that there is: a function, called when its inputs have news.

Back-pressure is decided here. An operator waits while any input downstream of it is congested. The operators
of a loop are downstream of each other, so they would all wait for ever: they go on reading their inputs, and
only what they send by `give_from` waits for the loop to drain. The last operators never wait, so by
induction every queue drains.
"""

from collections.abc import Callable, Iterator
from time import perf_counter

from dataflow.progress.counts import TimeCounts
from dataflow.progress.times import earliest
from dataflow.runtime.notifications import Notifications
from dataflow.runtime.ports import InputPort, OutputPort
from dataflow.runtime.state import FlowState, OperatorState

STEP_BYTES = 1 << 20  # what an operator may send before the others, and the mail, get their turn
STEP_SECONDS = 0.01  # the same for a slow `give_from`, whose batches should not wait for each other


class Operator(OperatorState):
    def __init__(self, flow: FlowState, name: str, depth: int) -> None:
        super().__init__(flow, name, depth)
        self.inputs: list[InputPort] = []
        self.outputs: list[OutputPort] = []
        self.logic: Callable[[], object] = lambda: None
        self.notifications: Notifications | None = None
        self.polls = False  # it waits on the world outside, so only calling it can tell whether it has news
        self.advice = "drop its capability, or move it on"  # for a stall that it causes
        self.limit: int | None = None  # of a loop variable
        self._downstream = self._downstream_of_loop = 0  # sets of ports, as bits

    def add_output(self) -> OutputPort:
        """Every output starts out holding the earliest time, until the operator's first call has ended."""
        output = OutputPort(self)
        output.held[earliest(self.depth)] = 1  # not published: every worker's tracker starts with it counted
        self.outputs.append(output)
        self.has_several_outputs = len(self.outputs) > 1
        return output

    def locate(self, turn: int, ancestors: list[int], descendants: list[int]) -> None:
        """Learn its turn, and what is downstream, given the ports that reach each port and that it reaches."""
        self.bit = 1 << turn
        upstream = 0
        for output in self.outputs:
            upstream |= ancestors[output.number]
            self._downstream |= descendants[output.number]
        self._downstream_of_loop = self._downstream & ~upstream
        self.loop_ports = self._downstream & upstream

    def run(self, congested: int) -> bool:
        """Take a turn if there is room for its results. Returns whether anything was done."""
        if congested & self._downstream_of_loop:
            return False
        calls = (self.is_due or self.polls) and (self.loop_ports or not self.giving)
        gives = not congested & self._downstream
        if not (calls or gives):
            return False
        had_work = self.is_due or bool(self.giving)
        started = perf_counter()
        self.allowance = STEP_BYTES
        try:
            if calls and not self.has_started:
                self._start()
                calls = self.is_due
            if calls:
                self._call()
            if gives and self.giving:
                self._continue_giving(started + STEP_SECONDS)
            self.polls = self.polls and bool(self.outputs[0].held)
        except Exception as error:
            error.add_note(f"in {self} on worker {self.flow.mail.index}")
            raise
        self.profile.calls += 1
        self.profile.seconds += perf_counter() - started
        return had_work or self.allowance < STEP_BYTES

    def holdings(self) -> Iterator[str]:
        """What this operator holds on this worker, in words."""
        pending = self.notifications.pending if self.notifications else TimeCounts()
        for output in self.outputs:
            if held := [time for time, count in output.held.items() if count > (time in pending)]:
                yield f"{self} holds time {min(held)}: {self.advice}"
        if self.notifications and pending.frontier:
            untaken = self.notifications.first_ready() is not None
            advice = "iterate over `notify` in every call" if untaken else "that time is held upstream"
            yield f"{self} awaits a notification at time {pending.frontier[0]}: {advice}"
        for each in self.inputs:
            if each.queue:
                yield f"{self} has unread batches at time {each.queue[0].time}: iterate over its input"

    def _continue_giving(self, deadline: float) -> None:
        """Sends at least one batch, or an operator that is called in every turn could put them off for ever."""
        while self.giving:
            if self.giving[0]() and (self.allowance <= 0 or perf_counter() > deadline):
                return

    def _start(self) -> None:
        """The first call, which holds the earliest time and so may send at any.

        It is shown no batches or notifications. If it were, an answer at too early a time would pass or raise
        according to how soon they had come.
        """
        self.is_due = False
        self.logic()
        self.has_started = True
        for output in self.outputs:
            output.release(earliest(output.depth))
        self.is_due |= any(each.queue for each in self.inputs)
        if self.notifications:
            self.notifications.after_call()

    def _call(self) -> None:
        self.is_due = False
        self.logic()
        self.times_in_hand.clear()
        for each in self.inputs:
            each.after_call()
        if self.notifications:
            self.notifications.after_call()
