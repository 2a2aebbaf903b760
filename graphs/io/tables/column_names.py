"""What the names in a header say about its columns."""

from collections.abc import Sequence
from itertools import permutations

from graphs.io.edges.vocabulary import words_of


def _set_of(words: str) -> set[str]:
    return set(words.split())


# The first words of a pair are for the source, the others for the target. The most telling pairs come first.
_ROLES = [
    (_set_of(sources), _set_of(targets))
    for sources, targets in (
        ("source src from", "target tgt trg dst dest destination to"),
        ("origin orig", "destination dest target"),
        ("quelle von", "ziel nach zu"),
        ("source origine origen origem fuente desde", "cible destino destinazione destination hasta"),
        ("sender", "receiver recipient"),
        ("citing", "cited"),
        ("follower", "followee followed following"),
        ("caller", "callee"),
    )
]
# These are also common as labels, or as the names of other columns.
_WEAK_ROLES = [
    ({"start", "source"}, {"end", "sink"}),
    ({"o"}, {"d"}),
    ({"de", "van", "da"}, {"a", "vers", "naar", "para"}),
]
_FILLERS = _set_of("id ids idx index node nodes vertex name label key no nr num number numeric code")
_ATTRIBUTES = _set_of(
    "amount attribute capacity category coord cost count date datetime day dist distance duration edge edges kind "
    "km label lat latitude length lng lon longitude month port predicate rate rating rel relation "
    "relationship row score sign strength time timeset timestamp type unnamed value variable weight "
    "weights year"
)
_THINGS = _set_of(
    "account actor airport alter article artist author book boss character child city club coauthor col column "
    "comic company country customer domain ego employee entity film first follower follows friend gene group head "
    "hero item left manager member movie name neighbor neighbour node object package dependency page paper parent "
    "partner person player predecessor product protein right second station student subject successor tag tail "
    "team url user vertex winner loser word"
).union(*(sources | targets for sources, targets in _ROLES))
_COUNTERS = {("1", "2"), ("0", "1"), ("a", "b"), ("x", "y"), ("i", "j"), ("u", "v"), ("one", "two")}
_OPPOSITES = {
    tuple(pair.split("/"))
    for pair in _set_of(
        "init/term tail/head head/tail home/away winner/loser parent/child child/parent left/right in/out out/in "
        "first/second pre/post departure/arrival dep/arr exporter/importer subject/object bait/prey f/t "
        "id/parent resource/consumer consumer/resource prey/predator predator/prey"
    )
}
_MOST_COLUMNS = 200
_PROSE = _set_of("the of is are was and or with for that each between by in on")
# What one thing is to another of its kind.
_RELATIVES = _set_of(
    "alter boss child contact coauthor dependency follow followed follower following friend link manager mother "
    "father neighbor neighbour next opponent other parent partner peer prev previous ref reference related reply "
    "source spouse supervisor target"
)
# Things of these kinds are numbered apart, so that user 1 is not film 1.
_KINDS = [
    _set_of(
        "user customer client person people actor author student member reviewer reader player employee patient"
    ),
    _set_of(
        "item movie film product book paper article song track album artist game business restaurant venue poi "
        "course event group club project repo post question recipe anime video news ad hotel app joke order"
    ),
    _set_of("tag genre topic category keyword skill term ingredient"),
    _set_of("drug compound chemical"),
    _set_of("gene protein"),
    _set_of("disease symptom"),
    _set_of("plant host"),
    _set_of("pollinator parasite"),
]


def columns_by_role(names: Sequence[str], weak: bool = False) -> tuple[int, int] | None:
    """The columns with names like source and target, or from_airport and to_airport."""
    words = [[word for word in words_of(name) if word not in _FILLERS] for name in names[:_MOST_COLUMNS]]
    found = []
    for rank, roles in enumerate(_WEAK_ROLES if weak else _ROLES):
        # For each role, the columns that have it, by what else their names say.
        sources, targets = (
            [
                (tuple(w for w in name if w not in role), at)
                for at, name in enumerate(words)
                if role & set(name)
            ]
            for role in roles
        )
        found += [
            (len(rest), rank, source, target)
            for rest, source in sources
            for other_rest, target in targets
            if rest == other_rest and source != target and not _ATTRIBUTES & set(rest)
        ]
    return min(found)[2:] if found else None


def counted_columns(names: Sequence[str]) -> tuple[int, int] | None:
    """The columns with names like node1 and node2, or "Gene A" and "Gene B"."""
    words = [words_of(name) for name in names[:20]]
    for (source, first), (target, second) in permutations(enumerate(words), 2):
        if len(first) == len(second) > 1 and not _ATTRIBUTES & set(first):
            differing = [pair for pair in zip(first, second, strict=True) if pair[0] != pair[1]]
            if len(differing) == 1 and differing[0] in _COUNTERS:
                return source, target
    return None


def named_columns(names: Sequence[str]) -> tuple[int, int] | None:
    """The source and the target among names that are known to be a header, if the names tell."""
    return columns_by_role(names) or counted_columns(names) or columns_by_role(names, weak=True)


def names_the_ends(cells: Sequence[str]) -> bool:
    """Whether a row has names such as source and target, and is no edge or sentence with such words in it."""
    return bool(columns_by_role(cells)) and not cells[0].isdigit() and not is_prose(cells)


def is_source(name: str) -> bool:
    return not {"source", "src"}.isdisjoint(words_of(name))


def is_only_a_role(name: str) -> bool:
    """As source_id is, and src_bytes is not."""
    return sum(word not in _FILLERS for word in words_of(name)) <= 1


def is_prose(cells: Sequence[str]) -> bool:
    """Whether the cells are the words of a sentence, such as "flights from Oslo to Bern"."""
    words = [cell.lower() for cell in cells]
    if "to" in words[1:-1] and "from" not in words:
        return len(words) == 3 or not columns_by_role(cells)
    if "from" in words and "to" in words and abs(words.index("to") - words.index("from")) > 1:
        between = cells[words.index("from") + 1 : words.index("to")]
        return words[-1] != "to" and not any(map(is_attribute, between)) and all(map(str.isalnum, words))
    return len(_PROSE.intersection(words)) > 1


def are_twins(first: str, second: str) -> bool:
    """Whether two names belong together, as do u and v, or home_team and away_team."""
    words, others = words_of(first), words_of(second)
    if named_columns([first, second]) or (*words, *others) in (("u", "v"), ("i", "j")):
        return True
    differing = [pair for pair in zip(words, others, strict=False) if pair[0] != pair[1]]
    return len(differing) == 1 and len(words) == len(others) and differing[0] in _OPPOSITES


def are_a_series(first: str, second: str) -> bool:
    """As a and b are, or x and y."""
    return (first.lower(), second.lower()) in _COUNTERS


def are_of_two_kinds(first: str, second: str) -> bool:
    """Whether two names stand for things that cannot be the same vertex, as do userId and movieId."""
    names = words_of(first), words_of(second)
    nouns = [{word.removesuffix("s") for word in words if word not in _FILLERS} for words in names]
    kinds = [{at for at, kind in enumerate(_KINDS) if kind & each} for each in nouns]
    if not all(nouns) or _RELATIVES & (nouns[0] | nouns[1]) or are_twins(first, second):
        return False
    if all(kinds):
        return kinds[0].isdisjoint(kinds[1])
    stems = [{noun[:4] for noun in each} for each in nouns]  # trustor and trustee
    return all(words[-1] == "id" for words in names) and stems[0].isdisjoint(stems[1])


def why_no_edges(names: Sequence[str]) -> str | None:
    """What a header that names no ends is instead, if it is plainly that of something else."""
    words = [words_of(name) for name in names[:3]]
    if words[:2] == [["id"], ["label"]]:  # as Gephi writes it
        return "is a table of vertices: give the table of edges"
    has_lost_one = words[:1] == [["target"]] or (len(words) == 2 and ["weight"] in words)
    return "names only one end of the edges" if has_lost_one else None


def is_attribute(name: str) -> bool:
    """Whether a column of this name describes an edge rather than names one of its ends."""
    words = words_of(name)
    return not name or words in (["id"], ["index"], ["key"]) or bool(_ATTRIBUTES & set(words))


def is_familiar(name: str) -> bool:
    """Whether `name` is made of words that are common in headers."""
    words = [word for word in words_of(name) if len(word) > 1 and not word.isdigit()]
    known = _THINGS | _FILLERS | _ATTRIBUTES
    return bool(words) and (
        words[-1] == "id" or all(w in known or w.removesuffix("s") in known for w in words)
    )


def chosen_columns(wanted: Sequence[str], names: Sequence[str]) -> tuple[int, int] | None:
    """The columns that `--columns` asks for by position or by name, if `names` has them."""
    folded = [name.casefold() for name in names]
    found = []
    for word in wanted:
        if word.isascii() and word.isdigit() and len(word) < 10:
            found.append(int(word) - 1)
        elif word.casefold() in folded:
            found.append(names.index(word) if word in names else folded.index(word.casefold()))
    return (found[0], found[1]) if len(found) == 2 else None
