"""Weights in the dictionary with which networkx ends each line, as in `ann bob {'weight': 2}`."""

import re
from collections import defaultdict

from graphs.io.edges.graph_file import Notes
from graphs.io.edges.weight_choice import Candidate, chosen_attribute
from graphs.io.opening.encoding import in_utf8
from graphs.io.opening.file import InputFile, LineError
from graphs.io.opening.options import ReadOptions
from graphs.io.tables.rewriting import with_lines
from graphs.io.tables.sample import Sample

_DICTIONARY = re.compile(r"""(?<=[\s,;:|])\{(?=['"}])""")
_STRING = r"""(?:'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+")"""
_TOKEN = re.compile(rf"""{_STRING}|[(\[{{}}\]),:]""")
_ONE_NUMBER = re.compile(r"\{'(\w+)': ([-+.0-9e]+)\}")
_NUMPY_SCALAR = re.compile(r"np\.\w+\((.*)\)")


def has_dictionaries(sample: Sample, options: ReadOptions) -> bool:
    """Whether weights are asked for, and the first row has a dictionary after its ends."""
    if not options.weighted or (options.weight_name or "").isdigit() or not sample.rows:
        return False
    first = sample.rows[0]
    text = next(line.text for line in sample.lines if line.start == first.start)
    is_third = len(first.cells) == 2 or "".join(first.cells[2:3]).startswith("{")
    return is_third and text.rstrip().endswith("}") and _DICTIONARY.search(text) is not None


def with_weights_as_column(sample: Sample, options: ReadOptions) -> tuple[InputFile, Notes]:
    """A copy of the file, line for line, with the weight in place of each dictionary."""
    texts = defaultdict[str, set[str]](set)
    for line in sample.lines:
        for name, value in _split(line.text)[1].items():
            texts[name].add(value)
    try:
        chosen, remarks = chosen_attribute([Candidate(*each) for each in texts.items()], options.weight_name)
    except LineError as cause:
        raise sample.file.refusal(cause) from None
    file = in_utf8(sample.file)
    rows = (_split(line.text) for line in file.lines())
    copy = with_lines(file, (ends + attributes.get(chosen.name, "") for ends, attributes in rows))
    return copy, Notes(remarks=remarks, weights=f"the attribute {chosen.shown}", weight_name=chosen.name)


def _split(text: str) -> tuple[str, dict[str, str]]:
    """What comes before the dictionary, and its items as they are written."""
    if not (found := _DICTIONARY.search(text)):
        return text, {}
    ends, dictionary = text[: found.start()], text[found.start() :]
    if plain := _ONE_NUMBER.fullmatch(dictionary):
        return ends, {plain[1]: plain[2]}
    items, depth, start, name = {}, 0, 1, ""
    for token in _TOKEN.finditer(dictionary):
        if depth == 1 and token[0] in ":,}":
            part, start = dictionary[start : token.start()].strip(), token.end()
            if token[0] == ":":
                name = part.strip("'\"")
            elif part:
                items[name] = _NUMPY_SCALAR.sub(r"\1", part).strip("'\"")
        depth += (token[0] in "([{") - (token[0] in ")]}")
    return ends, items
