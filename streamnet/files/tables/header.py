"""Find a table's header row, and recognise the usual titles of columns."""

import itertools
import re
from collections.abc import Callable, Iterable

from streamnet.files.tables.cells import is_number

SOURCE_WORDS = {"source", "src", "from", "fromnodeid", "fromnode", "fromid", "sourceid", "sourcenode", "node1"}
TARGET_WORDS = {"target", "dst", "dest", "destination", "to", "tonodeid", "tonode", "toid", "targetid"}
TARGET_WORDS |= {"targetnode", "node2", "ancestor"}
DEGREE_WORDS = {"k", "degree", "degrees", "deg", "degreek"}
COUNT_WORDS = {"count", "counts", "n", "nk", "nodes", "number", "numberofnodes"}
WEIGHT_WORDS = COUNT_WORDS | {"weight", "probability", "prob", "p", "pk", "frequency", "freq", "fraction", "share"}
NODE_WORDS = {"node", "id", "nodeid", "name", "label", "vertex"}
KNOWN_WORDS = SOURCE_WORDS | TARGET_WORDS | DEGREE_WORDS | WEIGHT_WORDS | NODE_WORDS

TIME_WORDS = {"t", "time", "timestamp", "ts", "date", "datetime", "year", "day", "unixtime", "step", "timestep"}
# Columns that say something about a link, and so are neither of its ends.
LINK_ATTRIBUTE_WORDS = TIME_WORDS | {"weight", "score", "value", "count", "sign", "type", "kind", "layer", "layerid"}
LINK_ATTRIBUTE_WORDS |= {"interaction", "interactiontype", "relation", "relationship", "predicate", "edgeid", "linkid"}
ROW_INDEX_WORDS = {"id", "index", "row", "no", "key", "unnamed0"}  # these may number the rows, or the nodes
LINK_ATTRIBUTE_WORDS |= {"onset", "terminus"}

# Titles of the two ends of a link. Those with a direction are followed in whichever order their columns stand.
_DIRECTED_PAIRS = "sender-receiver sender-recipient caller-callee follower-followee origin-destination"
_PAIRS = "i-j u-v a-b s-t h-t head-tail tail-head subject-object parent-child ego-alter start-end"
_DIRECTED_TITLES = {tuple(pair.split("-")) for pair in _DIRECTED_PAIRS.split()}
_END_PAIRS = _DIRECTED_TITLES | {tuple(pair.split("-")) for pair in _PAIRS.split()}
_DIRECTED_AFFIXES = (("from", "to"), ("source", "target"), ("src", "dst"), ("citing", "cited"))
_END_AFFIXES = (("1", "2"), ("a", "b"), ("i", "j"), *_DIRECTED_AFFIXES)

_USER = re.compile(r"(user|customer)(id|name)?")
_ITEM = re.compile(r"(item|movie|film|product|book|song|track|artist|business)(id|name|title)?|isbn")
_MEMBER = re.compile(r"(author|actor|inventor|member|person)(id|name)?")
_GROUP = re.compile(r"(paper|article|publication|work|patent|movie|film|group|team|event)(id|name|title)?|doi|title")
# Titles of a column of lists, by kind of table. The kind is taken unasked only under the certain ones.
CERTAIN_LIST_WORDS = {"lists": {"references", "referencedworks", "refs"}, "groups": {"authors", "coauthors"}}
LIST_WORDS = {
    "lists": CERTAIN_LIST_WORDS["lists"] | {"cites", "targets", "neighbours", "neighbors"},
    "groups": CERTAIN_LIST_WORDS["groups"] | {"members", "participants"},
}

MAX_TITLE_LINES = 8  # lines that may stand above a header


def normalize_titles(cells: list[str]) -> list[str]:
    """Reduce titles to their letters and digits, in lower case."""
    return [re.sub(r"[\W_]", "", cell.lower()) for cell in cells]


def _share_a_stem(first: str, second: str, affixes: Iterable[tuple[str, str]]) -> bool:
    """Tell whether two titles differ only by a pair of affixes, as gene1 and gene2 or from_user and to_user do."""
    for one, two in affixes:
        for strip in (str.removesuffix, str.removeprefix):
            if first != (stem := strip(first, one)) and second != stem == strip(second, two):
                return stem not in LINK_ATTRIBUTE_WORDS
    return False


def _is_directed(source: str, target: str) -> bool:
    return (source, target) in _DIRECTED_TITLES or _share_a_stem(source, target, _DIRECTED_AFFIXES)


def find_end_pair(words: list[str]) -> tuple[int, int] | None:
    """Return the first two columns that are named as the two ends of something: the source, then the target."""
    for (left, first), (right, second) in itertools.combinations(enumerate(words[:50]), 2):
        if (first, second) in _END_PAIRS or _share_a_stem(first, second, _END_AFFIXES):
            return left, right
        if _is_directed(second, first):
            return right, left
    return None


def find_columns(words: list[str], *wanted: Callable[[str], object]) -> tuple[int, ...] | None:
    """Return the first column that passes each test, or None unless each test finds one."""
    found = [next((column for column, word in enumerate(words) if test(word)), -1) for test in wanted]
    return None if -1 in found else tuple(found)


def find_source_and_target(words: list[str]) -> tuple[int, ...] | None:
    return find_columns(words, SOURCE_WORDS.__contains__, TARGET_WORDS.__contains__)


def find_user_and_item(words: list[str]) -> tuple[int, ...] | None:
    return find_columns(words, _USER.fullmatch, _ITEM.fullmatch)


def find_member_and_group(words: list[str]) -> tuple[int, ...] | None:
    return find_columns(words, _MEMBER.fullmatch, _GROUP.fullmatch)


def describes_groups(words: list[str]) -> bool:
    """Tell whether any of these titles belongs to a table of papers or the like, rather than to a link's end."""
    return any(_GROUP.fullmatch(word) or word in TIME_WORDS | ROW_INDEX_WORDS | LIST_WORDS["groups"] for word in words)


def _names_modes(words: list[str]) -> bool:
    return bool(find_user_and_item(words) or find_member_and_group(words))


def find_named_ends(words: list[str]) -> tuple[int, ...] | None:
    return find_source_and_target(words) or find_end_pair(words)


def names_a_direction(words: list[str]) -> bool:
    """Tell whether two titles can only be a link's source and target, unlike a and b, which may be nodes."""
    return bool(find_source_and_target(words)) or any(
        _is_directed(*two) for two in itertools.permutations(words[:50], 2)
    )


def names_modes_or_lists(words: list[str]) -> bool:
    """Tell whether the titles are those of a bipartite table, or of one with a column of lists."""
    return _names_modes(words) or any(titles.intersection(words) for titles in LIST_WORDS.values())


def _is_title(above: list[list[str]], cells: list[str]) -> bool:
    """Tell a title from data. Rows of the header's shape are data, unless they have gaps as wide headings do."""
    return all(len(row) != len(cells) or "" in row[1:] for row in above)


def _names_ends(cells: list[str], below: list[list[str]]) -> bool:
    """Recognise a row such as sender,receiver,date, which nothing below resembles."""
    words = normalize_titles(cells)
    if any(map(is_number, cells)) or set(cells) & {cell for row in below for cell in row} - {""}:
        return False
    if names_modes_or_lists(words):  # above plain pairs of words, a word such as authors may well be a node
        plain_pairs = all(len(row) == 2 and not re.search(r"[;|,\[]| and ", "".join(row)) for row in (cells, *below))
        return not plain_pairs or _names_modes(words) or bool(KNOWN_WORDS.intersection(words))
    if not below or (pair := find_end_pair(words)) is None:
        return False
    first = words[min(pair)]
    alike = any(word[:3] == first[:3] for row in below for word in normalize_titles(row))
    return (len(first) > 3 and not alike) or words[0] in LINK_ATTRIBUTE_WORDS - {"t"}


def find_header_row(head: list[list[str]]) -> int | None:
    """Return the index of the row that names the columns, if one of the first rows does."""
    text_rows = list(itertools.takewhile(lambda cells: not all(map(is_number, cells[:2])), head[:MAX_TITLE_LINES]))
    for index, cells in reversed(list(enumerate(text_rows))):
        words = set(normalize_titles(cells))
        known_count = len(words & KNOWN_WORDS)
        # A header of known words may have a title above it, but not rows of its own shape.
        above = text_rows[:index]
        numbers_start = index + 1 < len(head) and any(map(is_number, head[index + 1]))
        titled = _is_title(above, cells) or (
            known_count > 2 and numbers_start and not any(is_number(cell) for row in above for cell in row)
        )
        if (known_count >= 2 or words <= KNOWN_WORDS) and titled and not any(map(is_number, cells)):
            return index
    for index, cells in enumerate(text_rows):
        # Other words above a column of numbers are a header too, unless they name nodes further down.
        below = head[index + 1 :]
        above_numbers = any(
            below and all(is_number(row[column]) for row in below if len(row) > column)
            for column in range(min(len(cells), len(below[0])) if below else 0)
        )
        used = {cell for row in below for cell in row[:2]}
        if above_numbers and not any(map(is_number, cells)) and not used & set(cells):
            if _is_title(text_rows[:index], cells):
                return index
            break
    untitled = (index for index, cells in enumerate(text_rows) if _is_title(text_rows[:index], cells))
    return next((index for index in untitled if _names_ends(head[index], head[index + 1 :])), None)
