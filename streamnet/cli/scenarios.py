from streamnet.cli import common as c


def command(as_json: c.Json = False, quiet: c.Quiet = False) -> None:
    """List the bundled scenarios."""
    from streamnet.scenario.loader import bundled, load

    found = {name: (load(path), path) for name, path in bundled().items()}
    if as_json:
        listed = [
            {"name": name, "description": scenario.description, "nodes": scenario.nodes, "file": str(path)}
            for name, (scenario, path) in found.items()
        ]
        c.print_json({"scenarios": listed})
        return
    for name, (scenario, _) in found.items():
        c.tell(f"{name:<18}{scenario.description}")
    c.tell(f"Run one with `streamnet run NAME`. To write your own, copy one from {bundled()[name].parent}")
