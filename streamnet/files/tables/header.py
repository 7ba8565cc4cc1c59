"""Find a table's header row, and recognise the usual titles of columns."""

import itertools
import re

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
_PAIRS = "i-j u-v a-b s-t h-t head-tail subject-object sender-receiver sender-recipient citing-cited caller-callee"
_PAIRS += " follower-followee parent-child ego-alter origin-destination start-end"
_END_PAIRS = {tuple(pair.split("-")) for pair in _PAIRS.split()}
_END_AFFIXES = (("1", "2"), ("a", "b"), ("i", "j"), ("from", "to"), ("source", "target"), ("src", "dst"))

MAX_TITLE_LINES = 8  # lines that may stand above a header


def normalize_titles(cells: list[str]) -> list[str]:
    """Reduce titles to their letters and digits, in lower case."""
    return [re.sub(r"[\W_]", "", cell.lower()) for cell in cells]


def _common_stem(first: str, second: str) -> str | None:
    """Return what two titles such as gene1 and gene2, or from_user and to_user, have in common."""
    for one, two in _END_AFFIXES:
        for strip in (str.removesuffix, str.removeprefix):
            if first != (stem := strip(first, one)) and second != stem == strip(second, two):
                return stem
    return None


def find_end_pair(words: list[str]) -> tuple[int, int] | None:
    """Return the first two columns that are named as the two ends of something."""
    for (left, first), (right, second) in itertools.combinations(enumerate(words[:50]), 2):
        stem = _common_stem(first, second)
        if (first, second) in _END_PAIRS or (stem is not None and stem not in LINK_ATTRIBUTE_WORDS):
            return left, right
    return None


def _is_title(above: list[list[str]], cells: list[str]) -> bool:
    """Tell a title from data. Rows of the header's shape are data, unless they have gaps as wide headings do."""
    return all(len(row) != len(cells) or "" in row[1:] for row in above)


def _names_ends(cells: list[str], below: list[list[str]]) -> bool:
    """Recognise a row such as sender,receiver,date, which nothing below resembles."""
    words = normalize_titles(cells)
    pair = find_end_pair(words)
    if not (pair and below) or any(map(is_number, cells)) or set(cells) & {cell for row in below for cell in row}:
        return False
    first = words[pair[0]]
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
    return 0 if _names_ends(head[0], head[1:]) else None
