"""A short run of the fuzzer."""

from fuzzing import check, damaged


def test_a_damaged_file_gives_a_graph_or_an_input_error(save):
    cases = map(damaged, range(1500))
    assert {check(save(content, name), options) for name, content, options in cases} == {True, False}
