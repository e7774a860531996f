import os
import subprocess

# The tests run in parallel, where threads of linear algebra only wait for each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from helpers import program
from hypothesis import HealthCheck, settings

from recurse.cli.main import main

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=60,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def command(capfd, tmp_path, monkeypatch):
    """Runs `recurse` in an empty folder, and gives its status, output and messages."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *capfd.readouterr()

    return run


@pytest.fixture
def mathics(tmp_path):
    """Runs a script in Mathematica's syntax, and gives its printed lines and messages."""

    def run(script):
        (tmp_path / "script.m").write_text(script)
        arguments = [program("mathics"), "-q", "-f", "script.m"]
        options = {
            "cwd": tmp_path,
            "text": True,
            "stdin": subprocess.DEVNULL,
            "stderr": subprocess.STDOUT,
        }
        return [line for line in subprocess.check_output(arguments, **options).splitlines() if line]

    return run
