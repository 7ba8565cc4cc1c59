import sys

import pytest
from typer.main import get_command

import streamnet as sn
from streamnet._utils import messages
from streamnet.cli import app


@pytest.fixture
def command(capsys, monkeypatch):
    """Run a command in this process, which is much quicker than starting one. Return what it printed, or its error."""

    def run(*arguments, status=0):
        with monkeypatch.context() as patch:
            patch.setattr(messages, "on_command_line", True)
            try:
                found = get_command(app).main(list(map(str, arguments)), standalone_mode=False) or 0
            except sn.InputError as error:
                print(error, file=sys.stderr)
                found = 2
        printed = "".join(capsys.readouterr())
        assert found == status, printed
        return printed

    return run
