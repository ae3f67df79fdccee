import json

import pytest

from ee_lib.cli import main


@pytest.fixture
def save(tmp_path):
    def write(text, name="my données.csv"):
        path = tmp_path / name
        path.write_text(text, encoding="utf-8", newline="")
        return path

    return write


@pytest.fixture
def summary(save, capsys):
    def run(text, *flags):
        assert main(["analyze", str(save(text)), "--json", *flags]) == 0
        return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)

    return run
