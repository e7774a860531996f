"""This tree beside an earlier release, on the same jobs and in the same run."""

import io
import subprocess
import tarfile
from pathlib import Path

from measuring import process


def released(commit):
    """The arguments of Python that run the command of an earlier commit."""
    if not Path(commit).exists():
        archive = ["git", "-C", Path(__file__).parents[1], "archive", commit, "recurse"]
        with tarfile.open(fileobj=io.BytesIO(subprocess.check_output(archive))) as files:
            files.extractall(commit)
    start = f"import sys; sys.path.insert(0, '{commit}'); from recurse.cli.main import console"
    arguments = ["-c", f"{start}; sys.exit(console())"]
    process(*arguments, "families", "2", "--loops", "1", "--theory", "qcd", "--onepi")  # Bytecode.
    return arguments
