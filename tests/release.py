"""The code of the last release, from git's history, for tests and benchmarks that compare with it."""

import io
import subprocess
import tarfile
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

from tests.processes import ROOT

RELEASE = "3fcde71"


@cache
def release_tree():
    """A folder that holds the release. With it on PYTHONPATH, and the checkout not, Python runs that code."""
    tree = ROOT / "build" / f"release-{RELEASE}"
    if not tree.is_dir():
        archive = subprocess.run(
            ["git", "archive", RELEASE], cwd=ROOT, check=True, capture_output=True
        ).stdout
        tree.parent.mkdir(exist_ok=True)
        with (
            tempfile.TemporaryDirectory(dir=tree.parent) as scratch,
            tarfile.open(fileobj=io.BytesIO(archive)) as tar,
        ):
            tar.extractall(Path(scratch, "tree"), filter="data")
            # Another test process may have got there first.
            with suppress(OSError):
                Path(scratch, "tree").rename(tree)
    return tree
