"""The attributes of a file's edges, one of which may be their weights."""

from collections.abc import Callable
from itertools import islice

import numpy as np

from graphs.compiled import F64s
from graphs.errors import InputError
from graphs.io.edges.graph_file import Notes
from graphs.io.edges.number_marks import Marks
from graphs.io.edges.weight_cells import SAMPLED_WEIGHTS, WeightCells
from graphs.io.edges.weight_choice import Candidate, chosen_attribute, is_called_weight
from graphs.io.opening.file import InputFile, LineError, excerpt
from graphs.io.opening.options import ReadOptions

EdgeError = Callable[[int, str], InputError]
"""Makes the error for an edge's number and a cause, with the place of that edge in the file."""

_MOST_ATTRIBUTES = 100


class EdgeAttributes:
    """Values are kept only where weights are asked for."""

    def __init__(self, options: ReadOptions) -> None:
        self.are_present = False
        self.defaults: dict[str, str] = {}
        """What the file gives to an edge that has no value."""
        self.default_weight: str | None = None
        """What the format gives to an edge that has no "weight"."""
        self._options = options
        self._asked = (options.weight_name or "").casefold()
        self._values: dict[str, dict[int, object]] = {}

    def give(self, edge: int, name: str, value: object) -> None:
        self.are_present = True
        if not self._options.weighted:
            return
        if name not in self._values:
            if (
                len(self._values) >= _MOST_ATTRIBUTES
                and name.casefold() != self._asked
                and not is_called_weight(name)
            ):
                return
            self._values[name] = {}
        if not self._asked or name.casefold() == self._asked:
            first = self._values[name].setdefault(edge, value)
            if first is not value and first != value:  # as over time, in a dynamic graph
                self._values[name][edge] = f"{str(first)[:40]} or {value}"

    def lengths(self, file: InputFile, edges: int, notes: Notes, error: EdgeError) -> F64s | None:
        """Those of the attribute that is asked for, if any. `notes` get what became of the others."""
        if not self._options.weighted:
            if self.are_present:
                notes.ignored.append("weights and other data")
            return None
        if not edges:
            return np.empty(0)
        candidates = list(map(self._candidate, self._values | self.defaults))
        if self.default_weight and self._has_only_default_weights(candidates):
            candidates.append(Candidate("weight", [self.default_weight]))
        try:
            chosen, remarks = chosen_attribute(candidates, self._options.weight_name)
        except LineError as cause:
            raise file.refusal(cause) from None
        values, default = self._values.get(chosen.name, {}), self.defaults.get(chosen.name)
        if default is None and chosen.name.casefold() == "weight":
            default = self.default_weight
        marks = Marks.of(chosen.texts)
        notes.weights, notes.weight_name = f"the attribute {chosen.shown}", chosen.name
        notes.remarks += [*remarks, *marks.remarks]
        if self._values.keys() - {chosen.name}:
            notes.ignored.append("other data")
        if default is not None and len(values) < edges:
            notes.details.append(on_default_weight(default, edges - len(values)))
        column = np.fromiter((values.get(edge, default) for edge in range(edges)), object, edges)
        return WeightCells(invert=self._options.invert_weights, marks=marks).lengths(column, error)

    def _has_only_default_weights(self, candidates: list[Candidate]) -> bool:
        """A weight that no edge states must not win over lengths that they do."""
        if self._asked:
            return self._asked == "weight" and all(each.name.casefold() != "weight" for each in candidates)
        return not any(
            is_called_weight(each.name)
            or each.may_be_a_length
            or (each.has_numbers and not each.is_something_else)
            for each in candidates
        )

    def _candidate(self, name: str) -> Candidate:
        values = list(islice(self._values.get(name, {}).values(), SAMPLED_WEIGHTS)) or [
            self.defaults.get(name)
        ]
        return Candidate(name, set(map(str, values)))


def on_default_weight(default: str, edges: int) -> str:
    return f"edges with the default weight, {excerpt(default)}: {edges:,}"
