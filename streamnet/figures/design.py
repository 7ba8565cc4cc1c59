"""Draw a design: its target beside the degrees that it grew, and its distribution of m."""

from matplotlib.figure import Figure

from streamnet.designs.result import Design
from streamnet.figures.canvas import new_figure
from streamnet.figures.degrees import DegreePanel
from streamnet.figures.style import add_panel_letters, colour


def design_figure(design: Design) -> Figure:
    figure = new_figure(7.2, 3.0)
    left, right = figure.subplots(1, 2)
    panel = DegreePanel(left)
    panel.add(design, None, 0)
    panel.finish()
    right.bar(list(design.links), list(design.links.values()), color=colour(0))
    right.xaxis.get_major_locator().set_params(integer=True)
    if design.params:
        values = {**design.params, "recency": design.recency}
    else:
        values = {"$r$": design.r, "closure": design.closure}
    title = ", ".join(f"{name} = {value:.3g}" for name, value in values.items())
    right.set(xlabel="links $m$", ylabel="$p_m$", yscale="log")
    right.set_title(f"{design.agent}: {title}" if design.agent else title, loc="right")
    add_panel_letters((left, right))
    return figure
