import ast
import re
import subprocess
import sys

from support import ROOT

import streamnet as sn

# From the bottom up. Those that share a level do not import each other.
LEVELS = (
    "_utils, _jit reports, model, agents files, measures, scenario, theory, engine, runs, "
    "workers, sweeps designs inference fitting, "
    "terminal, figures, simulation, api, plotting, cli"
)
LAYERS = {layer: level for level, layers in enumerate(LEVELS.split(",")) for layer in layers.split()}


def imported_layers(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        elif isinstance(node, ast.Constant) and re.fullmatch(r"streamnet\.[\w.]*", str(node.value)):
            names = [node.value]  # as importlib takes it
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        for first, *rest in (name.split(".") for name in names):
            if first == "streamnet":
                yield rest[0] if rest and rest[0] in LAYERS else "api"


def test_a_layer_imports_only_from_those_below_it():
    files = [
        path
        for path in (ROOT / "streamnet").rglob("*.py")
        if not path.name.startswith("__") or path.parent.name != "streamnet"
    ]
    assert len(files) > 50
    for path in files:
        layer = path.relative_to(ROOT / "streamnet").parts[0].removesuffix(".py")
        for other in imported_layers(path.read_text()):
            assert other == layer or LAYERS[other] < LAYERS[layer], f"{path.name} in {layer} imports {other}"


def test_the_layer_check_sees_every_form_of_import():
    source = "import streamnet.cli\ndef f():\n from streamnet.engine import kernel\nfrom streamnet import grow"
    source += "\nimportlib.import_module('streamnet.terminal.live')\n__import__(f'streamnet.{name}')"
    assert sorted(imported_layers(source)) == ["api", "api", "cli", "engine", "terminal"]


def loaded_by(code):
    code += "; import sys; print(*sys.modules)"
    return set(subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split())


def test_heavy_libraries_load_only_where_they_are_used():
    heavy = {"numba", "igraph", "scipy", "matplotlib", "distributed", "networkx", "openpyxl", "pandas"}
    heavy |= {"pyarrow", "polars"}
    assert not loaded_by("import streamnet.cli") & (heavy | {"numpy", "pydantic", "rich"})
    assert not loaded_by("import streamnet as sn; sn.grow; sn.load('regime-shift')") & heavy


def test_every_public_name_loads_and_is_documented():
    reference = (ROOT / "docs" / "reference" / "python.md").read_text()
    for name in sn.__all__:
        assert getattr(sn, name).__name__ == name
        assert f"sn.{name}" in reference
