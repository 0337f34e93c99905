import shlex

import pytest

from siloclear.tables import UnusableInput
from siloclear_cli.failures import Failure
from siloclear_cli.main import app


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Gives the exit status, and what was printed with its spacing collapsed."""
    monkeypatch.chdir(tmp_path)

    def call(line):
        try:
            status, printed = app(shlex.split(line), standalone_mode=False), capsys.readouterr().out
        except (Failure, UnusableInput) as error:
            status, printed = 2, str(error)
        return status, " ".join(printed.split())

    return call
