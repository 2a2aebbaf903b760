"""What the workers of `graphs paths` do, and its report."""

from graphs.cli.jobs.search import Answer, LabelledGraph, SearchJob, SearchReport
from graphs.cli.shared.report import counted, duration
from graphs.search.weighted.search import DeltaStepping, UnitLengths
from graphs.sources import EdgeSource


class PathsJob(SearchJob):
    def plan(self, source: EdgeSource, workers: int, processes: int) -> DeltaStepping:
        return DeltaStepping(source if source.weighted else UnitLengths(source), workers, processes)

    def new_report(self, labelled: LabelledGraph) -> SearchReport:
        return PathsReport(self.invocation, labelled.built, self.validate)


class PathsReport(SearchReport):
    def add(self, answer: Answer) -> None:
        # A search stops at its target, so the farthest distance is also the length of any path.
        reached, farthest, _ = answer.reach
        search = answer.origin.as_json() | {
            "reached": reached,
            "farthest": farthest,
            "seconds": answer.seconds,
        }
        shown = f"{farthest:,.12g}"  # which leaves out what rounding adds to a sum
        if answer.target is None:
            self.out.line(
                f"reached {counted(reached, 'vertex', 'vertices')} from {answer.origin}, the farthest at {shown}"
            )
        else:
            search |= {"path": answer.path, "distance": farthest if answer.path else None}
            self.out.line(answer.path_line(shown))
        self.out.add_item(search)

    def end(self, total_seconds: float) -> None:
        seconds = self.phases(total_seconds)
        self.out.close_list({"seconds": seconds, "validated": self.validated})
        if self.validated:
            self.out.line("every distance and parent passed validation")
        self.out.line(", ".join(f"{phase} {duration(each)}" for phase, each in seconds.items()))
