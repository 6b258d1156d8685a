"""This checkout and an earlier commit of it, each in a process of its own."""

import io
import os
import pickle
import subprocess
import sys
import tarfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
BASELINE = "aeedb5e"
"""The release against which the targets are set."""


@contextmanager
def unpacked(commit: str) -> Iterator[Path]:
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True)
    if archive.returncode:
        sys.exit(f"This needs a clone with the commit {commit}: {archive.stderr.decode().strip()}")
    with TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive.stdout)) as tar:
        tar.extractall(folder, filter="data")
        yield Path(folder)


def environment(tree: Path) -> dict[str, str]:
    """One in which Python imports the package, and its corpus, from this tree."""
    return {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, (tree, tree / "tests")))}


class Worker(subprocess.Popen):
    """Calls the functions of `ours.py` with the package in `tree`."""

    def __init__(self, tree: Path) -> None:
        # The folder of the benchmarks comes last, since it has a `corpus` too.
        code = f"import sys; sys.path.append({str(ROOT / 'benchmarks')!r}); import peers.ours as o"
        command = [sys.executable, "-P", "-c", f"{code}; o.serve()"]
        super().__init__(command, stdin=-1, stdout=-1, env=environment(tree))

    def __call__(self, name: str, *arguments: Any) -> Any:
        assert self.stdin and self.stdout
        pickle.dump((name, arguments), self.stdin)
        self.stdin.flush()
        return pickle.load(self.stdout)
