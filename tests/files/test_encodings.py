"""Text that is not UTF-8, and does not say what it is."""

import pytest

from graphs import InputError

NUMBERS = b"".join(b"%d,%d\n" % (n, n + 1) for n in range(3000))


@pytest.mark.parametrize("label", ["é", "Töölö", "Ñuñoa", "Þórshöfn", "5€", "12°", "«\xa0É"])
@pytest.mark.parametrize("before", [b"", b"from,to\n", NUMBERS], ids=["alone", "header", "late"])
def test_western_text_is_read_with_a_remark(read, before, label):
    seen = read(before + f"{label},b\n".encode("cp1252"))
    assert seen.edges[-1] == (label, "b")
    assert seen.remarks[0] == "decoded as cp1252 (see encoding=)"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Москва,Тверь", "cp1251"),
        ("Москва,Тверь", "koi8-r"),
        ("東京,大阪", "shift_jis"),
        ("北京,上海", "gbk"),
        ("서울,부산", "euc_kr"),
        ("Αθήνα,Πάτρα", "cp1253"),
    ],
)
def test_other_scripts_are_refused_wherever_they_start(read, text, encoding):
    for before, line in (b"", 1), (NUMBERS, 3001):
        with pytest.raises(InputError, match=f"line {line}: neither UTF-8 .*encoding="):
            read(before + f"{text}\n".encode(encoding))


@pytest.mark.parametrize(("label", "encoding"), [("Łódź", "cp1250"), ("München", "mac_roman")])
def test_other_latin_code_pages_get_the_remark(read, label, encoding):
    assert "encoding=" in read(f"a,{label}\n".encode(encoding)).remarks[0]


def test_a_mark_of_utf8_is_not_taken_for_three_letters(read):
    with pytest.raises(InputError, match="line 2: not UTF-8"):
        read("a,b\n".encode("utf-8-sig") + "è,c\n".encode("cp1252"))


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize(
    "text",
    [
        "a b",
        "a|b",
        "1,2\n",
        "東京,大阪\n",
        "é;è\r\n" * 30,
        "5€,£3\n",
        "abc😀,b\n" * 3 + "😀,😁\n" * 6000,
        NUMBERS.decode(),
    ],
    ids=range(8),
)
def test_wide_text_needs_no_mark(read, text, encoding):
    assert read(text.encode(encoding), header=False).edges == read(text, header=False).edges


def test_a_stray_nul_does_not_make_wide_text(read):
    with pytest.raises(InputError, match="line 2: binary data"):
        read(b"10 2\n3\0 4\n")


def test_a_stated_utf16_may_have_either_order(read):
    for order in "le", "be":
        assert read("é,b\n".encode(f"utf-16-{order}"), encoding="utf-16").edges == [("é", "b")]


def test_utf8_and_a_stated_encoding_need_no_detector(read, monkeypatch):
    monkeypatch.setattr("charset_normalizer.from_bytes", None)
    for encoding, stated in ("utf-8", None), ("utf-16", None), ("cp1251", "cp1251"):
        assert read("Омск,Тверь\n".encode(encoding), encoding=stated).edges == [("Омск", "Тверь")]


def test_a_short_table_full_of_accents_is_western(read):
    assert read("Töölö,Köln\nKöln,Töölö\n".encode("cp1252")).edges[0] == ("Töölö", "Köln")


@pytest.mark.parametrize("around", [b"", NUMBERS], ids=["alone", "among numbers"])
def test_short_words_of_another_script_are_refused(read, around):
    with pytest.raises(InputError, match="neither UTF-8"):
        read(around + "{0},{1}\n{1},{2}\n{2},{0}\n".format("Уфа", "Ош", "Ия").encode("cp1251") + around)


@pytest.mark.parametrize(
    ("text", "fault"),
    [("Ștefan,Țiriac\nȚiriac,", b"\xc8"), ("ab中,cd\n", b"K\xf6ln,x\n"), ("Cafe™,5€\n", b"K\xf6ln,x\n")],
)
def test_utf8_with_one_bad_byte_is_refused(read, text, fault):
    with pytest.raises(InputError, match="line 3: not UTF-8, unlike the rest"):
        read(f"source,target\n{text}".encode() + fault)
