"""Prepare fits to be drawn as comparisons, with their data shown once and each agent named."""

from dataclasses import replace
from typing import Any

from matplotlib.figure import Figure

from streamnet.figures.request import LabelledResults
from streamnet.figures.style import escape_text, wrap_label
from streamnet.fitting.result import Fit


def _are_rivals(results: list[Any]) -> bool:
    """Tell whether these are all fits from one call, and so of the same data."""
    return all(isinstance(result, Fit) and result._pair.real is results[0]._pair.real for result in results)


def label_fits(results: LabelledResults) -> LabelledResults:
    """Name each rival by its agent, unless the caller has named it. Other results are left as they are."""
    if not _are_rivals([result for _, result in results]):
        return results
    labelled: LabelledResults = []
    for name, fit in results:
        label = fit.agent if name is None or name == wrap_label(fit.scenario.description) else name
        labelled.append((None, replace(fit, _pair=fit._pair._replace(names=("" if labelled else "data", label)))))
    return labelled


def title_with_distances(figure: Figure, results: list[Any]) -> None:
    if _are_rivals(results):
        distances = ", ".join(f"{escape_text(fit.agent)} {fit.distance:.3g}" for fit in results)
        figure.suptitle(f"Distance from the data: {distances}", fontsize=9, wrap=True)
