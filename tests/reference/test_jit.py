import subprocess
import sys

KERNEL = """
from qtfence.reference.jit import kernel
from .middle import STEP

@kernel
def stepped(x):
    return x + STEP
"""
RUN = "from pack.kernel import stepped; print(stepped(1), len(stepped.stats.cache_hits))"


def test_a_kernel_is_kept_until_any_source_that_it_imports_changes(tmp_path):
    def run():
        return subprocess.check_output([sys.executable, "-Bc", RUN], cwd=tmp_path).split()

    (tmp_path / "pack").mkdir()
    (tmp_path / "pack/kernel.py").write_text(KERNEL)
    (tmp_path / "pack/middle.py").write_text("from .constants import STEP\n")
    (tmp_path / "pack/constants.py").write_text("STEP = 1\n")
    assert [run(), run()] == [[b"2", b"0"], [b"2", b"1"]]
    (tmp_path / "pack/constants.py").write_text("STEP = 5\n")
    assert run() == [b"6", b"0"]
