"""Move a long legend beside the panels, and enlarge the figure so that all of it shows."""

import math

from matplotlib.figure import Figure

MAX_ENTRIES_INSIDE = 8
MAX_ENTRIES = 200
MIN_ROWS = 16  # entries in a column, before a second one is started
MARGIN = 0.25  # inches


def move_long_legend_outside(figure: Figure, longest_inside: int = MAX_ENTRIES_INSIDE) -> None:
    """Where several panels have long legends, they name the same sources, so the first stands for all."""
    entries = [(axes, legend) for axes in figure.axes if (legend := axes.get_legend())]
    crowded = [(axes, legend) for axes, legend in entries if len(legend.get_texts()) > longest_inside]
    if not crowded:
        return
    handles, labels = crowded[0][0].get_legend_handles_labels()
    for _, legend in crowded:
        legend.remove()
    shown = min(len(labels), MAX_ENTRIES)
    legend = figure.legend(
        handles[:shown],
        labels[:shown],
        loc="outside right upper",
        ncols=math.ceil(shown / max(MIN_ROWS, math.sqrt(8 * shown))),
        title=f"the first {shown} of {len(labels):,}" if shown < len(labels) else None,
    )
    width, height = (pixels / figure.dpi for pixels in legend.get_window_extent().size)
    figure.set_size_inches(figure.get_figwidth() + width + MARGIN, max(figure.get_figheight(), height + MARGIN))
