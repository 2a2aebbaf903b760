"""Noticing that a run can make no more progress.

A worker that has waited a while, with nothing to do until mail comes, tells worker 0 how many packets it has
sent to and received from each peer. If all wait, and between each pair as many were received as were sent,
no mail is on its way and none ever will be. A worker that is merely slow never reports, so it is never blamed.
"""

from collections.abc import Callable, Sequence
from time import monotonic

from dataflow.errors import Stalled
from dataflow.runtime.mail import Kind, Mail

PATIENCE_SECONDS = 1.5
_MOST_LINES = 12

Report = tuple[Sequence[int], Sequence[int], Sequence[str]]  # sent, received, what the worker holds


class StallDetector:
    def __init__(self, mail: Mail, holdings: Callable[[], list[str]]) -> None:
        self._mail = mail
        self._holdings = holdings
        self._idle_since: float | None = None
        self._reported = False
        self._reports: dict[int, Report | None] = {}

    def note_activity(self) -> None:
        self._idle_since, self._reported = None, False

    def note_waking(self) -> None:
        """The program goes on although no mail came, so what this worker has reported no longer holds."""
        if self._reported and self._mail.index:
            self._mail.post(0, (Kind.IDLE, None))
            self._mail.flush()
        self.note_activity()

    def note_report(self, sender: int, report: Report | None) -> None:
        self._reports[sender] = report

    def note_idleness(self) -> None:
        """Raises `Stalled` on worker 0 once the whole run is known to be idle."""
        mail = self._mail
        if self._idle_since is None:
            self._idle_since = monotonic()
        if monotonic() - self._idle_since < PATIENCE_SECONDS:
            return
        if mail.index == 0:
            self._judge({**self._reports, 0: (mail.sent, mail.received, self._holdings())})
        elif not self._reported:
            self._reported = True
            sent_with_this_one = [mail.sent[0] + 1, *mail.sent[1:]]
            mail.post(0, (Kind.IDLE, (sent_with_this_one, mail.received, self._holdings())))
            mail.flush()

    def _judge(self, latest: dict[int, Report | None]) -> None:
        reports = [report for index in range(self._mail.peers) if (report := latest.get(index))]
        everyone = range(self._mail.peers)
        if len(reports) < len(everyone) or any(
            reports[a][0][b] != reports[b][1][a] for a in everyone for b in everyone
        ):
            return
        holders: dict[str, list[int]] = {}
        for index, (_, _, holdings) in enumerate(reports):
            for holding in holdings:
                holders.setdefault(holding, []).append(index)
        lines = [f"on worker {', '.join(map(str, who))}: {holding}" for holding, who in holders.items()]
        causes = lines[:_MOST_LINES] or ["no time is held, yet the condition of step_while is still true"]
        raise Stalled("\n  ".join(["the run can make no more progress", *causes]))
