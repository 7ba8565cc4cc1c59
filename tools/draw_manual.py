"""Make the manual's pictures again, in docs/figures.

    python tools/draw_manual.py [PAGE ...]

A page's examples are run as they are written, and each picture that they save and the page shows is kept. The two
diagrams are drawn here. The paper's figures come from reproduce_paper.py, and those of real data
(hep-th.png, hep-th-agents.png and what-if.png) from the commands beside them, through `keep`.
"""

import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
from PIL import Image

DOCS = Path(__file__).resolve().parent.parent / "docs"
FIGURES = DOCS / "figures"
MAX_DPI = 140
GREY, BLUE, ORANGE = "#9a9a9a", "#0072b2", "#d55e00"


def keep(picture: Path) -> None:
    """Copy a picture into the manual, with fewer pixels and colours so that the file is small."""
    image = Image.open(picture).convert("RGB")
    scale = MAX_DPI / image.info["dpi"][0]
    image.thumbnail((scale * image.width, scale * image.height), Image.Resampling.LANCZOS)
    image.quantize(128, Image.Quantize.MAXCOVERAGE).save(FIGURES / picture.name, optimize=True)
    print(picture.name)


def run_examples(page: Path, folder: Path) -> None:
    """Run a page's Python and then its commands in `folder`, and keep the pictures that the page shows."""
    text = page.read_text(encoding="utf-8")
    python, commands = ("\n".join(re.findall(rf"```{kind}\n(.*?)```", text, re.DOTALL)) for kind in ("python", "sh"))
    shown = re.findall(r"figures/([\w-]+\.png)", text)
    if any(name in python for name in shown):
        (folder / "example.py").write_text(python, encoding="utf-8")
        subprocess.run([sys.executable, "example.py"], cwd=folder, check=True, stdout=subprocess.DEVNULL)
    if any(name in commands for name in shown):
        for line in filter(None, commands.splitlines()):
            command = [sys.executable, "-m", *shlex.split(line, comments=True), "--quiet"]
            subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    for name in shown:
        if (folder / name).exists():
            keep(folder / name)


def draw_node(ax, place, colour, label=""):
    ax.scatter(*place, s=420, color=colour, zorder=3)
    ax.text(*place, label, color="white", ha="center", va="center", weight="bold")


def draw_link(ax, source, target, colour=GREY, bend=0.0, **style):
    arrow = {"arrowstyle": "-|>", "shrinkA": 11, "shrinkB": 11, "connectionstyle": f"arc3,rad={bend}", "lw": 1.5}
    ax.annotate("", target, source, arrowprops=arrow | {"color": colour, "mutation_scale": 15} | style)


def draw_redirection(folder: Path) -> None:
    newcomer, target, ancestors = (0, 1), (1.3, 1), [(2.6, 1.7), (2.6, 0.3)]
    titles = (
        "The newcomer picks\na random target.",
        "With probability $1 - r$,\nit links to the target.",
        "With probability $r$, it links to\none of the target's ancestors.",
    )
    figure, axes = plt.subplots(1, 3, figsize=(9, 2.6), layout="constrained")
    for ax, title in zip(axes, titles, strict=True):
        ax.set(xlim=(-0.6, 3.2), ylim=(-0.1, 2.1))
        ax.set_title(title, fontsize=11)
        ax.axis("off")
        draw_node(ax, newcomer, ORANGE)
        draw_node(ax, target, BLUE)
        for ancestor in ancestors:
            draw_node(ax, ancestor, GREY)
            draw_link(ax, target, ancestor)
        ax.text(0, 0.65, "newcomer", ha="center", color=ORANGE)
        ax.text(1.25, 0.65, "target", ha="center", color=BLUE)
        ax.text(2.6, 1, "ancestors", ha="center", va="center", color="#555555")
    draw_link(axes[0], newcomer, target, ORANGE, arrowstyle="-", linestyle=":")
    draw_link(axes[1], newcomer, target, ORANGE, lw=2.5)
    draw_link(axes[2], newcomer, ancestors[0], ORANGE, bend=-0.25, lw=2.5)
    figure.savefig(folder / "redirection.png", dpi=120)
    keep(folder / "redirection.png")


def draw_history(folder: Path) -> None:
    """Draw the four papers of the guide to histories."""
    places = {"a": (1999.33, 0), "c": (2000.98, 0.6), "b": (2001.11, -0.6), "d": (2004.58, 0)}
    figure, ax = plt.subplots(figsize=(7, 2.3), layout="constrained")
    for number, (name, (year, height)) in enumerate(places.items()):
        draw_node(ax, (year, height), BLUE, name)
        ax.text(year, height + 0.27, f"node {number}", ha="center")
    for source, target in ("ca", "ba", "dc", "db"):
        draw_link(ax, places[source], places[target])
    ax.set(xlim=(1998.9, 2005.1), ylim=(-1, 1.15), yticks=[], xlabel="time of birth")
    ax.spines[["left", "right", "top"]].set_visible(False)
    figure.savefig(folder / "history.png", dpi=110)
    keep(folder / "history.png")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        draw_redirection(Path(scratch))
        draw_history(Path(scratch))
    for page in map(Path, sys.argv[1:] or sorted(DOCS.rglob("*.md"))):
        with tempfile.TemporaryDirectory() as scratch:
            run_examples(page, Path(scratch))


if __name__ == "__main__":
    main()
