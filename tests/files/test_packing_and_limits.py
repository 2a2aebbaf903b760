"""Archives, pipes, and input that is too large to be read."""

import bz2
import gzip
import io
import lzma
import os
import resource
import subprocess
import tarfile
import tempfile
import threading
import tracemalloc
import zipfile

import numpy as np
import openpyxl
import psutil
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from io_internals import expansion_limited_to_64_kib, lines_limited_to_1_mib, opened

import graphs
from graphs import InputError
from graphs.memory import available_memory

TEXT = b"1 2\n2 3\n"
EDGES = [("1", "2"), ("2", "3")]
MATRIX = b"%%MatrixMarket matrix coordinate pattern general\n3 3 2\n" + TEXT


def zipped(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def tarred(members):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w") as archive:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return buffer.getvalue()


PACKINGS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zip": lambda content: zipped({"g.txt": content}),
    "tar.gz": lambda content: gzip.compress(tarred({"g.txt": content})),
}
in_each_packing = pytest.mark.parametrize("pack", PACKINGS.values(), ids=list(PACKINGS))


@pytest.fixture(autouse=True)
def _no_copy_is_left(tmp_path_factory, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(folder := tmp_path_factory.mktemp("copies")))
    yield
    assert not list(folder.iterdir())


@in_each_packing
def test_packing_is_recognised_by_content(read, pack):
    assert read(pack(TEXT), "download").edges == EDGES
    assert read(pack("é,b\n".encode("utf-16")), "g.csv").edges == [("é", "b")]


@in_each_packing
def test_a_truncated_archive_is_refused_wherever_it_is_cut(read, pack):
    whole = pack(b"".join(b"%d %d\n" % (n, n * n) for n in range(300)))
    for length in [*range(12, len(whole), 97), len(whole) - 1]:
        with pytest.raises(InputError, match="truncated"):
            read(whole[:length])


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("already unpacked.txt.gz", TEXT),
        ("joined.gz", gzip.compress(TEXT[:4]) + gzip.compress(TEXT[4:])),
        ("twice.gz", gzip.compress(gzip.compress(TEXT))),
        ("g.graph.gz", gzip.compress(b"3 2\n2\n1 3\n2\n")),
        ("g.zip", zipped({"g/": "", "g/a.txt": TEXT, "g/README.txt": "x", "__MACOSX/g/._a.txt": "x"})),
        ("g.zip", zipped({"nodes.csv": "Id,Label\n", "edges.csv": "Source,Target\n1,2\n2,3\n"})),
        ("g.zip", zipped({"../../g.txt.gz": gzip.compress(TEXT)})),
        (
            "konect.tar.bz2",
            bz2.compress(tarred({"g/meta.g": b"x", "g/out.g": b"% asym unweighted\n" + TEXT})),
        ),
        ("suitesparse.tar.gz", gzip.compress(tarred({"g/g_coord.mtx": b"x", "g/g.mtx": MATRIX}))),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_downloads(read, name, content):
    assert read(content, name).edges == EDGES


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (zipped({"a.txt": TEXT, "b.txt": TEXT}), r"2 files \('a.txt', 'b.txt'\)"),
        (zipped({"README": "x"}), "no graph"),
        (zipped({}), "no graph"),
        (zipped({"[Content_Types].xml": "", "xl/workbook.bin": ""}), "save the sheet as CSV"),
        (gzip.compress(gzip.compress(gzip.compress(gzip.compress(gzip.compress(TEXT))))), "layers deep"),
        (gzip.compress(TEXT)[:-8] + bytes(8), "damaged"),
        (gzip.compress(TEXT + b"4\n"), "g.txt, line 3"),
        (b"\x28\xb5\x2f\xfd", "zstd -dc"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_faults_are_named(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_path_that_cannot_be_read(read_path, tmp_path):
    with pytest.raises(InputError, match=r"missing\.txt: no such file"):
        read_path(tmp_path / "missing.txt")
    with pytest.raises(InputError, match="directory"):
        read_path(tmp_path)


def test_a_named_pipe(read_path, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    writer = threading.Thread(target=pipe.write_bytes, args=(TEXT,))
    writer.start()
    assert read_path(pipe).edges == EDGES
    writer.join()


def test_standard_input_and_output(graphs_process, tmp_path):
    process = graphs_process("convert - -", stdin=subprocess.PIPE)
    written, said = process.communicate(gzip.compress(MATRIX))
    assert (process.returncode, written) == (0, TEXT)
    assert b"Read standard input as Matrix Market" in said
    assert not list((tmp_path / "tmp").iterdir())


def test_a_file_that_shrinks_while_it_is_read(save):
    with opened(path := save(TEXT)) as file:
        path.write_bytes(TEXT[:4])
        with pytest.raises(InputError, match="changed while"):
            file.edges_in_shares(1)


@in_each_packing
def test_an_archive_that_expands_too_far(read, pack):
    with expansion_limited_to_64_kib(), pytest.raises(InputError, match="expands to over"):
        read(pack(b"1" * (1 << 20)))


def test_only_a_file_full_of_zeros_gets_the_whole_free_expansion(read):
    matrix = b"0 1" + b" 0" * 148 + b"\n" + (b"0" + b" 0" * 149 + b"\n") * 149
    with expansion_limited_to_64_kib():
        assert read(bz2.compress(matrix)).edges == [("1", "2")]
        with pytest.raises(InputError, match="expands to over"):
            read(bz2.compress(TEXT * 5000))


@pytest.fixture
def _one_mib_is_available(monkeypatch):
    memory = psutil.virtual_memory()._replace(available=1 << 20)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: memory)


@pytest.mark.usefixtures("_one_mib_is_available")
def test_an_archive_that_expands_beyond_memory(read):
    with pytest.raises(InputError, match="too large for the memory"):
        read(gzip.compress(TEXT * (3 << 20), 1))


@pytest.mark.usefixtures("_one_mib_is_available")
def test_a_graph_that_does_not_fit_in_memory(read):
    with pytest.raises(InputError, match=r"g\.txt needs about"):
        read(TEXT * (1 << 19))


@pytest.mark.parametrize("row", ["1 2\n", "a,b\n"])
def test_a_line_that_is_too_long(read, row):
    with (
        lines_limited_to_1_mib(),
        pytest.raises(InputError, match="line 301: the line is longer than the limit of 1 MiB"),
    ):
        read(row * 300 + "7" * (1 << 21))


def test_long_labels_and_lines_are_within_the_limits(read):
    label = "x" * 700_000
    assert read(f'from,to\n{label},"{label}""y"\n').edges == [(label, f'{label}"y')]
    star = ["200001 200000", " ".join(map(str, range(2, 200_002))), *["1"] * 200_000]
    with pytest.raises(InputError, match="line 200003: more lines"):
        read("\n".join([*star, "1"]), "g.graph")


def test_a_long_label_on_many_rows_of_parquet_is_held_once(tmp_path):
    column = pa.DictionaryArray.from_arrays([0] * 2000, ["x" * 100_000])
    pq.write_table(pa.table({"a": column, "b": column}), tmp_path / "g", store_schema=False)
    graphs.read(tmp_path / "g")  # imports what is needed
    graph, peak = with_peak_memory(lambda: graphs.read(tmp_path / "g"))
    assert (graph.vertex_count, graph.edge_count, peak < 1 << 24) == (1, 2000, True)


LONG = "x" * (1 << 20)


@pytest.mark.parametrize(
    ("labels", "kind", "options"),
    [
        ([LONG], pa.string(), {"use_dictionary": False}),
        ([LONG], pa.string(), {"use_dictionary": False, "column_encoding": "DELTA_BYTE_ARRAY"}),
        ([LONG.encode()], pa.binary(len(LONG)), {"dictionary_pagesize_limit": 1 << 22}),
    ],
    ids=["plain", "delta", "fixed"],
)
def test_parquet_whose_text_expands_too_far(tmp_path, labels, kind, options):
    column = pa.chunked_array([pa.array(labels, kind)] * 20)
    pq.write_table(pa.table({"a": column, "b": column}), tmp_path / "g", compression="zstd", **options)
    with pytest.raises(InputError, match="expands to over 250 times"):
        graphs.read(tmp_path / "g")


def test_parquet_with_too_many_rows_for_its_size(tmp_path):
    column = np.zeros(5_000_000, np.int8)
    pq.write_table(pa.table({"a": column, "b": column}), tmp_path / "g", max_rows_per_page=1 << 22)
    with pytest.raises(InputError, match="5,000,000 rows, and the limit"):
        graphs.read(tmp_path / "g")


def test_a_sheet_is_refused_before_its_rows_are_padded(tmp_path):
    book = openpyxl.Workbook()
    for number in range(500):
        book.active.append({"A": number, "B": number + 1, "XFD": 1})
    book.save(tmp_path / "g.xlsx")

    def refusal():
        with expansion_limited_to_64_kib(), pytest.raises(InputError, match=r"16,384 columns .* stray cells"):
            graphs.read(tmp_path / "g.xlsx")

    assert with_peak_memory(refusal)[1] < 1 << 24


@pytest.mark.parametrize("delimiter", [b",", b" ", b"\t", b"; ", b"  ", b"    "])
def test_a_line_with_too_many_cells_for_its_archive(read, delimiter):
    rows = b"".join(delimiter.join([cell] * 600_000) + b"\n" for cell in (b"1", b"2"))
    with pytest.raises(InputError, match="line 1: the line has over 262,144 cells"):
        read(gzip.compress(rows))


def test_json_on_one_line_has_no_cells(read):
    text = b'{"nodes": [{"id": 1}], "links": [], "notes": "' + b"a," * 400_000 + b'"}'
    assert read(gzip.compress(text)).names == ["1"]


@pytest.mark.parametrize("error", [MemoryError(), OSError("Cannot allocate memory")])
def test_running_out_of_memory_is_no_damage(read, monkeypatch, error):
    def fail(*arguments, **options):
        raise error

    pq.write_table(pa.table({"a": [1], "b": [2]}), parquet := io.BytesIO())
    monkeypatch.setattr(gzip.GzipFile, "read", fail)
    monkeypatch.setattr(pq, "ParquetFile", fail)
    for content in gzip.compress(TEXT), parquet.getvalue():
        with pytest.raises(InputError, match=r"ran out of memory while reading it$"):
            read(content)


def test_a_limit_on_the_address_space_counts(monkeypatch):
    limit = psutil.Process().memory_info().vms + (100 << 20)
    monkeypatch.setattr(resource, "getrlimit", lambda kind: (limit, limit))
    assert 0 < available_memory() < 200 << 20


def with_peak_memory(work):
    tracemalloc.start()
    try:
        return work(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


ENTITIES = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("g.mtx", "4000000000 4000000000 1\n1 2\n"),
        ("g.mtx", "5 5 4000000000\n1 2\n"),
        ("g.gr", "p sp 4000000000 1\na 1 2 1\n"),
        ("g.graph", "4000000000 1\n2\n1\n"),
        ("g.net", "*Vertices 4000000000\n"),
        ("g.net", "*Vertices 50000000\n"),
        ("g.konect", "% bip unweighted\n% 1 2000000000 2000000000\n1 2\n"),
        ("g.graphml", f'<!DOCTYPE g [<!ENTITY e0 "x">{ENTITIES}]><graphml><graph><node id="&e9;"/>'),
        ("g.graphml", '<!DOCTYPE g [<!ENTITY e SYSTEM "other.txt">]><graphml><graph>&e;</graph></graphml>'),
    ],
    ids=lambda value: value[:30],
)
def test_a_tiny_file_cannot_ask_for_much_memory(read, name, text):
    read(MATRIX)  # loads the kernel

    def refusal():
        with pytest.raises(InputError, match=r"limit|declares"):
            read(text, name)

    assert with_peak_memory(refusal)[1] < 1 << 24
