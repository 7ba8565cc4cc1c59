"""Share out the reading options of a call that takes several sources, of which only some may be files."""

import os
from typing import Any

from streamnet._utils.errors import InputError
from streamnet._utils.formatting import format_count
from streamnet._utils.messages import option
from streamnet.reports.results import Reportable
from streamnet.scenario.schema import Scenario


def _needs_reading(source: object) -> bool:
    """Tell a file, a table or another library's graph from a folder or an object of streamnet's own."""
    if isinstance(source, str | os.PathLike):
        return not os.path.isdir(source)
    return not isinstance(getattr(source, "network", source), Reportable | Scenario)


def options_by_source(sources: list[Any], **options: Any) -> list[dict[str, Any]]:
    """Return the options for each source. A list of `times` has one for each file, or else one for each source."""
    given = {name: value for name, value in options.items() if value is not None and value is not False}
    files = [index for index, source in enumerate(sources) if _needs_reading(source)]
    if given and not files:
        raise InputError(f"{option(next(iter(given)))} is for reading a graph file, and none was given. Leave it out.")
    shared = [dict(given) if index in files else {} for index in range(len(sources))]
    if isinstance(times := given.get("times"), list | tuple):
        if len(times) == len(sources):
            times = [times[index] for index in files]
        if len(times) != len(files):
            raise InputError(
                f"{option('times')} has {format_count(len(times), 'value')} for {format_count(len(files), 'file')}. "
                "Give one for all the files, or one for each."
            )
        for index, each in zip(files, times, strict=True):
            shared[index]["times"] = each
            if each is None or each is False:
                shared[index].pop("link_times", None)
    return shared
