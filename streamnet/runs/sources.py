"""Whatever can stand for a network or its degrees: a run folder, a file, a graph object or a table."""

import os
from pathlib import Path
from typing import Any

from streamnet._utils.errors import InputError, quote
from streamnet._utils.messages import option
from streamnet.files.objects import unusable
from streamnet.files.options import ReadOptions
from streamnet.files.reader import read_file, read_object, with_times
from streamnet.model.histogram import Histogram
from streamnet.model.history import time_to_value
from streamnet.model.network import Network, has_times
from streamnet.runs.folder import RunFolder
from streamnet.scenario.values import whole_argument
from streamnet.theory.prediction import Prediction


def open_source(source: Any, reading: ReadOptions) -> tuple[Network | Histogram, list[str]]:
    """The content, and notes on how it was read."""
    is_path = isinstance(source, str | os.PathLike)
    if is_path and not os.path.isdir(source):
        content, account = read_file(Path(source), reading)
        return content, [account]
    own = source.histogram if isinstance(source, Prediction) else getattr(source, "network", source)
    if not (is_path or isinstance(own, Network | Histogram)):
        if found := read_object(source, reading):
            return found
        raise unusable(source, reading)
    if reading.columns:
        raise InputError(f"{reading.option('columns', reading.columns)} is for a table of links. Leave it out.")
    notes = []
    if is_path:
        folder = RunFolder(Path(source))
        own, state, t = folder.network(), folder.manifest.state, folder.manifest.t
        notes = [] if state == "finished" else [f"The run is {state}; this is its state at t = {t:,}."]
    if isinstance(own, Histogram):
        if reading.times is not None:
            raise InputError("No times were found: the source holds degrees, not links. Give a run or a graph.")
        return own, notes
    if len(own.store.offsets) > own.num_nodes + 1:  # it has room to grow, and another thread may be growing it
        own = own.at(own.num_nodes)
    network, more = with_times(own, reading)
    return network, notes + more


def at_earlier_size(content: Network | Histogram, nodes: Any, notes: list[str]) -> Network:
    """A run or a history as it was at this size."""
    if not (isinstance(content, Network) and has_times(content)):
        raise InputError(
            f"nodes = {quote(nodes)}: a graph file has no earlier sizes unless it is read with {option('times')}. "
            "Add that, or give a run folder."
        )
    network = content.at(whole_argument("nodes", nodes, content.start_nodes, content.num_nodes))
    if history := network.history:
        notes.append(f"These are its first {network.num_nodes:,} nodes, born by {time_to_value(history.readable[-1])}.")
        if history.made is not None and (later := int((history.made > history.births[-1]).sum())):
            notes.append(f"Of the {network.num_links:,} links among them, {later:,} were made after that.")
    return network
