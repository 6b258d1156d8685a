"""A write that the system cuts short keeps the old file, and touches no other."""

import os
import subprocess
import sys
from pathlib import Path

import meshio
import numpy as np
import pytest

import pacopy_fronts as pf

FRONT = Path(__file__).parents[1] / "fixtures" / "v1" / "front-pushed.npz"
SUFFIXES = [".npz", ".csv", ".json", ".vtu", ".vtk", ".xdmf", ".msh", ".med", ".svg"]
# Each file is cut at its start, in its middle, and one byte short of its end.
SCRIPT = """
import gc, resource, sys
from pathlib import Path
import pacopy_fronts as pf
from pacopy_fronts._studies.plot import save_plot

front, (soft, hard) = pf.load(sys.argv[1]), resource.getrlimit(resource.RLIMIT_FSIZE)
for suffix in sys.argv[2:]:
    path = Path("k" + suffix)
    write = {".npz": pf.save, ".svg": lambda p, r: save_plot(r, p)}.get(suffix, pf.export)
    write(path, front)
    size = path.stat().st_size
    path.write_text("old")
    for limit in (10, size // 2, size - 1):
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, hard))
        try:
            write(path, front)
        except pf.FrontError as error:
            print(error)
        gc.collect()
        resource.setrlimit(resource.RLIMIT_FSIZE, (soft, hard))
"""


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on the size of files")
def test_every_format_fails_with_a_message_and_keeps_the_old_file(tmp_path):
    pytest.importorskip("h5py")
    words = [sys.executable, "-B", "-c", SCRIPT, FRONT, *SUFFIXES]
    done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stderr) == (0, "")
    said = [line.partition(":")[0] for line in done.stdout.splitlines()]
    assert said == [f"cannot write k{suffix}" for suffix in SUFFIXES for _ in range(3)]
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {
        f"k{suffix}": "old" for suffix in SUFFIXES
    }


@pytest.mark.skipif(os.name != "posix", reason="needs a colon in a name")
def test_xdmf_is_one_file_under_any_name(tmp_path):
    pytest.importorskip("h5py")
    (other := tmp_path / "run-12:30.h5").write_text("another's")
    pf.export(path := tmp_path / "run-12:30.xdmf", front := pf.load(FRONT))
    assert set(tmp_path.iterdir()) == {path, other} and other.read_text() == "another's"
    assert np.array_equal(meshio.read(path).point_data["u"], front(front.x)[0])
