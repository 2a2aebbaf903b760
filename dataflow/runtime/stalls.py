"""Noticing that a run can make no more progress.

A worker that has waited a while, with nothing to do until mail comes, tells worker 0 how many packets it has
sent to and received from each peer. If all wait, and between each pair as many were received as were sent,
no mail is on its way and none ever will be. A worker that is merely slow never reports, so it is never blamed.

A program that calls `step` itself while it has an open input may be polling the world for more to send. Nobody
can tell that from a forgotten `advance_to`, so there the verdict is a warning. So it is where an operator has an
activator, and some thread is alive that could use it.
"""

import warnings
from collections.abc import Callable, Sequence
from time import monotonic
from typing import Any, NamedTuple

from dataflow.errors import Stalled
from dataflow.runtime.mail import Kind, Mail

PATIENCE_SECONDS = 1.5
PATIENCE_WITH_INPUT_SECONDS = 5.0
_MOST_LINES = 12


class Report(NamedTuple):
    sent: Sequence[int]
    received: Sequence[int]
    holdings: Sequence[str]
    may_wake: bool


class StallDetector:
    def __init__(self, mail: Mail, holdings: Callable[[], list[str]]) -> None:
        self._mail = mail
        self._holdings = holdings
        self._idle_since: float | None = None
        self._reported: bool | None = None  # the `may_wake` of the report that stands
        self._reports: dict[int, Report] = {}
        self._warned = False

    def note_activity(self) -> None:
        self._idle_since, self._reported = None, None

    def note_waking(self) -> None:
        """The program goes on although no mail came, so what this worker has reported no longer holds."""
        if self._reported is not None and self._mail.index:
            self._mail.post(0, (Kind.IDLE, None))
            self._mail.flush()
        self.note_activity()

    def note_report(self, sender: int, report: Sequence[Any] | None) -> None:
        if report is None:
            self._reports.pop(sender, None)
        else:
            self._reports[sender] = Report(*report)

    def note_idleness(self, may_wake: bool) -> None:
        """Raises `Stalled` on worker 0 once the whole run is known to be idle."""
        mail = self._mail
        if self._idle_since is None:
            self._idle_since = monotonic()
        if monotonic() - self._idle_since < (PATIENCE_WITH_INPUT_SECONDS if may_wake else PATIENCE_SECONDS):
            return
        if mail.index == 0:
            if len(self._reports) == len(mail.others):
                own = Report(mail.sent, mail.received, (), may_wake)
                self._judge([own, *(self._reports[peer] for peer in mail.others)])
        elif self._reported != may_wake:
            self._reported = may_wake
            sent_with_this_one = [mail.sent[0] + 1, *mail.sent[1:]]
            mail.post(0, (Kind.IDLE, Report(sent_with_this_one, mail.received, self._holdings(), may_wake)))
            mail.flush()

    def _judge(self, reports: list[Report]) -> None:
        everyone = range(len(reports))
        if any(reports[a].sent[b] != reports[b].received[a] for a in everyone for b in everyone):
            return
        if not any(report.may_wake for report in reports):
            raise Stalled("the run can make no more progress" + self._causes(reports))
        if not self._warned:
            self._warned = True
            verdict = "the run can go on only if an input does, or a thread activates an operator"
            warnings.warn(verdict + self._causes(reports), RuntimeWarning, 6)

    def _causes(self, reports: list[Report]) -> str:
        holders: dict[str, list[int]] = {}
        for index, report in enumerate(reports):
            for holding in report.holdings if index else self._holdings():
                holders.setdefault(holding, []).append(index)
        lines = [f"on worker {', '.join(map(str, who))}: {holding}" for holding, who in holders.items()]
        lines.sort(key=lambda line: line.endswith("upstream"))  # causes before their effects
        causes = lines[:_MOST_LINES] or ["no time is held, yet the condition of step_while is still true"]
        return "".join(f"\n  {cause}" for cause in causes)
