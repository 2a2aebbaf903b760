"""Parquet files, workbooks and arrays, as the programs that people use save them."""

import io
import uuid
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter

CHILDREN = np.arange(1, 30)
TREE = pd.DataFrame({"child": CHILDREN, "parent": CHILDREN // 2, "size": 100 + CHILDREN * 37 % 11})
SHUFFLED = TREE.sample(frac=1, random_state=0)
WORDS = SHUFFLED.assign(child=SHUFFLED.child.map("v{}".format), parent=SHUFFLED.parent.map("v{}".format))


def saved(write):
    write(stream := io.BytesIO())
    return stream.getvalue()


def rows_of(frame):
    return list(zip(frame.child.astype(str), frame.parent.astype(str), strict=True))


@pytest.mark.parametrize(
    ("frame", "indexed"),
    [
        (TREE, TREE.set_axis(pd.RangeIndex(1, 30, name="child")).drop(columns="child")),
        (TREE[::-2], TREE[::-2].set_axis(pd.RangeIndex(29, 0, -2, name="child"))[["parent"]]),
        (TREE, TREE.set_index("child", drop=False)),
        (SHUFFLED, SHUFFLED),
        (SHUFFLED, SHUFFLED.set_index("child")),
        (WORDS, WORDS.set_index("child")),
        (WORDS, WORDS.set_index(["child", "parent"])),
        (WORDS, WORDS.set_index(["child", "parent"]).rename_axis([None, None])),
    ],
    ids=["range", "steps", "twice", "row numbers", "integers", "words", "both ends", "no names"],
)
def test_the_index_of_pandas_comes_first(read, frame, indexed):
    seen = read(indexed.to_parquet(row_group_size=7), weight="size" if "size" in indexed else None)
    assert seen.edges == rows_of(frame)
    assert seen.weights in (None, list(frame["size"]))


def test_positions_count_as_parquet_stores_the_columns(read):
    content = SHUFFLED.set_index("child").to_parquet()
    assert read(content, columns="3,1").edges == rows_of(SHUFFLED)
    assert read(content, weight=2).weights == list(SHUFFLED["size"])


def test_an_index_that_no_longer_fits_the_rows_is_left_out(read):
    frame = pd.DataFrame({"a": [1, 2, 3], "b": [2, 3, 1]}, pd.RangeIndex(5, 8, name="source"))
    content = saved(lambda file: pq.write_table(pa.Table.from_pandas(frame)[1:], file))
    assert read(content).edges == [("2", "3"), ("3", "1")]


def test_a_labelled_matrix_in_parquet(read):
    assert read(pd.DataFrame([[0, 1], [0, 0]], ["a", "b"], ["a", "b"]).to_parquet()).edges == [("a", "b")]
    crossed = pd.crosstab(pd.Series([1, 1, 2], name="user"), pd.Series([7, 8, 8], name="item"))
    assert read(crossed.to_parquet(), format="matrix").edges == [("1", "7"), ("1", "8"), ("2", "8")]
    assert read(crossed.to_parquet()).remarks
    worded = pd.crosstab(pd.Series(list("aab"), name="user"), pd.Series(list("xyy"), name="item"))
    assert "format='matrix'" in read(worded.to_parquet()).remarks[-1]


def test_a_pivoted_table_of_edges_is_no_matrix(read):
    pivoted = pd.DataFrame({"a": TREE.child, "b": TREE.parent}).rename_axis(index="row", columns="role")
    assert read(pivoted.to_parquet()).edges == rows_of(TREE)


USERS, ITEMS = np.random.default_rng(0).integers([[0], [1000]], [[60], [1100]], (2, 300))
PURCHASES = pd.DataFrame({"user": USERS, "item": ITEMS})


@pytest.mark.parametrize(
    "frame",
    [
        PURCHASES.rename_axis("id"),
        PURCHASES.set_axis(pd.Index(np.arange(300) * 371 % 9000, name="order_id")),
        PURCHASES.set_axis(pd.Index([f"r{at}" for at in range(300)], name="receipt")),
        PURCHASES.assign(stars=ITEMS % 5).set_index("user"),
    ],
    ids=["row numbers", "ids", "words", "an end"],
)
def test_an_index_of_row_ids_is_no_end(read, frame):
    assert read(frame.to_parquet()).edges == list(zip(USERS.astype(str), ITEMS.astype(str), strict=True))


def test_row_numbers_that_may_be_an_end_get_a_remark(read):
    frame = pd.DataFrame(
        {"boss": CHILDREN // 2, "pay": TREE["size"].array}, pd.RangeIndex(1, 30, name="clerk")
    )
    assert "the index 'clerk' is taken for ids of the rows" in read(frame.to_parquet()).remarks[-1]


def test_uuids_as_ends_and_other_types_beside_them(read):
    ids = [uuid.UUID(int=number) for number in range(3)]
    ends = pa.array([each.bytes for each in ids], pa.uuid())
    others = {"at": pa.array([1, 2], pa.time64("ns")), "tags": [[1], []], "none": pa.nulls(2)}
    table = pa.table({"source": ends[:2], "target": ends[1:], **others})
    # As DuckDB writes it, with no schema of Arrow's.
    content = saved(lambda file: pq.write_table(table, file, store_schema=False))
    assert read(content).edges == [(str(ids[0]), str(ids[1])), (str(ids[1]), str(ids[2]))]


def with_formulas(*values, mode="auto"):
    with xlsxwriter.Workbook(stream := io.BytesIO()) as book:
        book.set_calc_mode(mode)
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["from", "to", "km"])
        for row, value in enumerate(values, 1):
            sheet.write_row(row, 0, [row, row + 1])
            sheet.write_formula(row, 2, f"=A{row + 1}-1", None, value)
    return stream.getvalue()


def test_formulas_that_were_never_calculated(read):
    for values, mode in ([0, 0], "auto"), ([0, 1], "auto"), ([0, 1], "manual"):
        seen = read(with_formulas(*values, mode=mode), weight=True)
        assert (seen.weights, "formulas" in seen.remarks[0]) == (values, True)
    assert read(with_formulas(1, 2), weight=True).remarks == []


@pytest.mark.parametrize("engine", ["openpyxl", "xlsxwriter"])
def test_the_merged_cells_of_a_multiindex(read, engine):
    frame = pd.DataFrame({"from": list("aaabb"), "to": list("bbcca"), "key": [0, 1, 0, 0, 0], "km": range(5)})
    content = saved(lambda file: frame.set_index(["from", "to", "key"]).to_excel(file, engine=engine))
    seen = read(content, weight=True)
    assert (seen.edges, seen.weights) == (list(zip("aaabb", "bbcca", strict=True)), [0, 1, 2, 3, 4])


def workbook(rows, merged=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    return book


def test_merged_headings_make_no_edges(read):
    edges = [["a", "b", 1, 2], ["b", "c", 3, 4]]
    titled = workbook([["Roads"], ["from", "to", "km", "min"], *edges], ["A1:D1"])
    tall = workbook([["from", "to", "km", "min"], [], *edges], ["A1:A2", "B1:B2", "C1:C2", "D1:D2"])
    for book in titled, tall:
        assert read(saved(book.save)).edges == [("a", "b"), ("b", "c")]
    stacked = workbook([["p", "q", "cost"], [None, None, "km", "min"], *edges], ["A1:A2", "B1:B2", "C1:D1"])
    assert read(saved(stacked.save)).edges == [("a", "b"), ("b", "c")]


def test_a_note_merged_across_columns_is_no_heading(read):
    book = workbook([["from", "to", "note"], ["a", "b", "hi"], [None, "c"], ["b", "c"]], ["A2:A3", "C2:D2"])
    assert read(saved(book.save)).edges == [("a", "b"), ("a", "c"), ("b", "c")]


def test_stray_cells_far_to_the_right(read):
    book = workbook([["from", "to"], *([at, at + 1] for at in range(1100))])
    book.active["XFD1"] = "x"
    book.create_sheet("Notes")["XFD20000"] = "x"
    assert len(read(saved(book.save)).edges) == 1100


def test_a_tall_row_is_one_edge(read):
    book = workbook([["from", "to"], ["a", "b"], [], ["b", "c"]], ["A2:A3", "B2:B3"])
    assert read(saved(book.save)).edges == [("a", "b"), ("b", "c")]


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_a_hidden_sheet_is_read_only_on_request(read, state):
    book = workbook([["from", "to"], ["old", "z"]])
    shown = book.create_sheet("Shown")
    shown.append(["from", "to"])
    shown.append(["new", "z"])
    book.active.sheet_state, book.active = state, shown
    seen = read(content := saved(book.save))
    assert (seen.edges, "number 2 of 2 sheets" in seen.remarks[0]) == ([("new", "z")], True)
    assert read(content, network=1).edges == [("old", "z")]


def test_a_strict_workbook(read):
    with (
        zipfile.ZipFile(io.BytesIO(with_formulas(1, 2))) as usual,
        zipfile.ZipFile(stream := io.BytesIO(), "w") as strict,
    ):
        for name in usual.namelist():
            part = usual.read(name).decode().replace("<workbook ", '<workbook conformance="strict" ')
            for family in "spreadsheetml", "officeDocument", "drawingml":
                part = part.replace(
                    f"schemas.openxmlformats.org/{family}/2006", f"purl.oclc.org/ooxml/{family}"
                )
            strict.writestr(name, part)
    seen = read(stream.getvalue(), weight=True)
    assert (seen.edges, seen.weights) == ([("1", "2"), ("2", "3")], [1, 2])


@pytest.mark.parametrize("source", [2**53 + 1, 2**64 - 1])
def test_arrays_of_two_types_keep_large_labels_apart(read, source):
    ends = {"dst": np.array([2**53, -1]), "src": np.array([source, 2**53], np.uint64)}
    seen = read(saved(lambda file: np.savez(file, **ends)))
    assert seen.edges == [(str(source), str(2**53)), (str(2**53), "-1")]
