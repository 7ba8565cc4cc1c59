"""Find the births of both ends of each link, in the edge lists that give them."""

import re

import numpy as np

from streamnet.files.links import Links
from streamnet.files.tables.table import Table
from streamnet.files.times.columns import time_column_at
from streamnet.files.times.fields import END_TIMES
from streamnet.files.times.raw_times import RawTimes

_DURATION = re.compile(r"(-?)P(?=\d)(?:(\d{1,4})Y)?(?:(\d{1,4})M)?(?:(\d{1,4})D)?", re.ASCII)


def find_end_times(table: Table, links: Links, source: int) -> RawTimes | None:
    """Return a time for each end in `links.pairs`, from streamnet's columns or from those of OpenCitations."""
    if links.link_times is None or table.context.options.times_apart is not None:
        return None
    if "timespan" in table.header and table.header[source : source + 1] == ["citing"]:
        return _subtract_timespans(table, links, links.link_times)
    if not set(END_TIMES) <= set(table.titles):
        return None
    ends = [time_column_at(table, table.titles.index(title)) for title in END_TIMES]
    name = " and ".join(END_TIMES)
    columns = [end.parts[0] for end in ends]
    if (whole := table.integer_columns(columns)) is not None:
        return RawTimes(whole.ravel(), table.path, name)
    whole = table.byte_columns(columns)
    texts = [end.text(cells) for _, cells in table.rows() for end in ends] if whole is None else whole.ravel()
    return RawTimes(texts, table.path, name, places=np.fromiter(table.line_numbers, np.int32).repeat(2))


def _subtract_timespans(table: Table, links: Links, link_times: RawTimes) -> RawTimes | None:
    """Date a cited paper by the citing paper's date less the ISO duration between them, such as P2Y6M."""
    column = time_column_at(table, table.header.index("timespan"))
    spans = np.full((len(table), 3), np.nan)
    for row, (_, cells) in enumerate(table.rows()):
        if found := _DURATION.fullmatch(column.text(cells)):
            spans[row] = [int(found[1] + part) for part in found.groups("0")[1:]]
    if np.isnan(spans).all():
        return None
    sources, targets = links.pairs.reshape(-1, 2).T
    spans[np.isin(targets, sources)] = np.nan  # a paper's own date is more exact
    citing, (years, months, days) = link_times.parse([]), spans.T
    if citing.dtype.kind == "M":
        month = citing.astype("datetime64[M]")
        earlier = month - (12 * years + months).astype("timedelta64[M]")
        cited = earlier + (citing - month) - days.astype("timedelta64[D]")
    else:
        cited = citing - years
    return RawTimes(np.column_stack((citing, cited)).ravel(), table.path, f"{link_times.name} and timespan")
