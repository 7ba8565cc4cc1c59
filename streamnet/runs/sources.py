"""Open anything that can stand for a network or its degrees: a run folder, a file, a graph object or a table."""

import os
from pathlib import Path
from typing import Any

from streamnet._utils.errors import InputError, quote
from streamnet._utils.messages import WarningNote, option
from streamnet.files.objects import unusable_source_error
from streamnet.files.options import ReadOptions
from streamnet.files.reader import read_file, read_object, with_times
from streamnet.model.histogram import Histogram
from streamnet.model.history import time_to_value
from streamnet.model.network import Network, has_times
from streamnet.runs.folder import RunFolder
from streamnet.scenario.values import whole_argument
from streamnet.theory.prediction import Prediction


def open_source(source: Any, options: ReadOptions) -> tuple[Network | Histogram, list[str]]:
    """Return the source's network or degrees, and notes on how it was read."""
    is_path = isinstance(source, str | os.PathLike)
    if is_path and not os.path.isdir(source):
        return read_file(Path(source), options)
    loaded = source.histogram if isinstance(source, Prediction) else getattr(source, "network", source)
    if not (is_path or isinstance(loaded, Network | Histogram)):
        if found := read_object(source, options):
            return found
        raise unusable_source_error(source, options)
    if options.columns:
        raise InputError(f"{options.option('columns', options.columns)} is for a table of links. Leave it out.")
    notes: list[str] = []
    if is_path:
        folder = RunFolder(Path(source))
        loaded, state, t = folder.network(), folder.manifest.state, folder.manifest.t
        notes = [] if state == "finished" else [f"The run is {state}; this is its state at t = {t:,}."]
    if isinstance(loaded, Histogram):
        if options.times is not None:
            raise InputError("No times were found: the source holds degrees, not links. Give a run or a graph.")
        return loaded, notes
    notes += [note for note in loaded.notes if isinstance(note, WarningNote)]  # they hold at any size
    if len(loaded.store.offsets) > loaded.num_nodes + 1:  # it has room to grow, and another thread may be growing it
        loaded = loaded.at(loaded.num_nodes)
    network, time_notes = with_times(loaded, options)
    return network, notes + time_notes


def at_earlier_size(content: Network | Histogram, nodes: Any, notes: list[str]) -> Network:
    """Return a run or a history as it was at this size."""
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
