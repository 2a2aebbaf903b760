"""Reading the edges of a binary file with columns. Integers are streamed, and other labels read whole."""

from graphs.io.edges.binary_columns import ColumnSource
from graphs.io.edges.graph_file import GraphFile
from graphs.io.opening.file import LineError
from graphs.io.opening.options import ReadOptions
from graphs.io.tables.remarks import on_skipped_rows
from graphs.io.tables.spellings import merge_whole_numbers
from graphs.io.tables.typed_table import EdgeColumns
from graphs.labels import NumberLabels
from graphs.sources import TextLabelsFound


def read_columns(
    source: ColumnSource,
    columns: EdgeColumns,
    format: str,
    options: ReadOptions,
    declared: tuple[bool | None, str] = (None, ""),
) -> GraphFile:
    """`declared` is the direction that the file states, and where."""
    source.weights, source.weighted = columns.weights, columns.weights is not None

    def in_memory() -> GraphFile:
        graph, directions = source.named_edges()
        graph.directed, graph.why = declared
        if columns.direction:
            try:
                columns.give_directions(graph, directions)
            except LineError as cause:
                raise source.file.refusal(cause) from None
        remarks = on_skipped_rows(source.skipped) + (
            [] if options.keep_spellings else merge_whole_numbers(graph)
        )
        return graph.graph_file(source.file, format, options, columns.notes).with_remarks(remarks)

    if options.bipartite or columns.direction:
        return in_memory()
    try:
        source.first_key = next((int(batch[0][0]) for batch in source.share(0, 1) if len(batch[0])), None)
    except TextLabelsFound:
        return in_memory()
    source.directed, why = options.direction(*declared)
    return GraphFile(source.file, format, source, NumberLabels(), why, columns.notes, in_memory)
