"""What the docs show, and the scripts that ship, run as they are written."""

import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
from support import ROOT, cli, write

import streamnet as sn

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def name(page):
    return page.relative_to(ROOT).as_posix()


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def python(*arguments):
    done = subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize(
    "page", [page for page in PAGES if any(blocks(page, kind) for kind in ("toml", "python", "sh"))], ids=name
)
def test_examples_run(page):
    """A page's scenarios, Python and commands run in that order, in one folder, so each can use the files before it."""
    for block in blocks(page, "toml"):
        named = re.match(r"# (\S+\.toml)\n", block)
        assert sn.load(write(named[1] if named else "example.toml", block)).change
    if code := blocks(page, "python"):
        try:
            runpy.run_path(str(write("example.py", "\n".join(code)).resolve()), run_name="__main__")
        finally:
            plt.close("all")
    for line in "".join(blocks(page, "sh")).splitlines():
        if line.startswith("streamnet "):
            cli(
                *shlex.split(line.partition("|")[0].replace("1e7", "2e4"), comments=True)[1:],
                fresh=page.name == "README.md",
            )


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    """The site's build checks this too, but it leaves out the README, and does not make anchors as GitHub does."""
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def numbers(text):
    return [float(number.replace(",", "")) for number in re.findall(r"\d[\d,]*(?:\.\d+)?", text)]


def test_feedback_curbs_hubs():
    free, curbed, changes = numbers(python(ROOT / "scenarios" / "curb_hubs.py"))
    assert curbed < free / 3 and changes > 1


def test_the_oldest_ancestor_makes_larger_hubs():
    redirected, _, oldest, _ = numbers(python(ROOT / "scenarios" / "oldest_ancestor.py"))
    assert oldest > 3 * redirected


def test_the_stream_shows_r():
    links, percent, to_founders = numbers(python(ROOT / "scenarios" / "follow_stream.py"))
    assert links == 40_000 and percent == pytest.approx(40, abs=1) and to_founders > 0


def test_the_paper_is_reproduced_in_quick_mode():
    table = python(ROOT / "tools" / "reproduce_paper.py", "--quick", "--out", "paper")
    assert sorted(path.name for path in Path("paper").iterdir()) == [f"fig{number}.png" for number in range(2, 7)]
    verdicts = dict(re.findall(r"^\| (.*?) \| .* \| ([^|]*) \|$", table, re.MULTILINE))
    assert all(f"| {claim} |" in (ROOT / "docs" / "validation.md").read_text() for claim in verdicts)
    plain = ("mean degree", "Uniform", "converge", "rises with p", "orders of magnitude", "far less", "peak")
    assert [verdict for claim, verdict in verdicts.items() if any(word in claim for word in plain)] == ["holds"] * 7
    assert [claim for claim, verdict in verdicts.items() if "differs" in verdict] == ["The recursion holds for any p_m"]
    assert verdicts["The rise saturates"] == "runs too small to tell"
