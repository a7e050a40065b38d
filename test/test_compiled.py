"""The cache of compiled kernels, on a small package of its own."""

import os
import subprocess
import sys

KERNELS = """
from seahold.compiled import kernel
import constants
from inner import inner

@kernel
def outer(x):
    return inner(x) + constants.OFFSET

print(outer(1.0), sum(outer.stats.cache_hits.values()))
"""
INNER = """
from seahold.compiled import kernel
from constants import GAINS

@kernel
def inner(x):
    return GAINS[1] * x
"""


def test_a_kernel_is_compiled_again_only_after_a_change_or_damage(tmp_path):
    (tmp_path / "kernels.py").write_text(KERNELS)
    (tmp_path / "inner.py").write_text(INNER)
    environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}

    def run(gain, offset):
        (tmp_path / "constants.py").write_text(f"GAINS = (0.0, {gain})\nOFFSET = {offset}\n")
        command = [sys.executable, "-B", "-c", "import kernels"]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    assert run(2.0, 10.0) == ["12.0", "0"]
    assert run(2.0, 10.0) == ["12.0", "1"]
    assert run(3.0, 10.0) == ["13.0", "0"]
    assert run(3.0, 20.0) == ["23.0", "0"]
    files = sorted(tmp_path.glob("__pycache__/*.nb[ic]"))
    assert len(files) == 4  # an index and the code, for each kernel: older ones are removed
    files[0].write_bytes(b"")
    files[3].write_bytes(files[3].read_bytes()[:40])
    assert run(3.0, 20.0) == ["23.0", "0"]
    assert run(3.0, 20.0) == ["23.0", "1"]


LINKED = """
import sys
import numpy as np
from seahold.compiled import kernel

@kernel
def item(pair, index):
    return pair[index]

@kernel
def checked(values):
    if values.min() < 0:
        raise ValueError("negative")
    print(values)  # it needs Python's objects
    return values[1]

@kernel
def outer(values):
    return checked(item((2, values), 1)) * item((2, values), 0)

print(outer(np.array([4.0, 3.0])))
try:
    outer(np.array([-1.0]))
except ValueError as error:
    print(error)
print("scipy.linalg" in sys.modules)
"""


def test_a_callee_can_raise_print_and_take_a_constant_index_and_loads_without_the_compiler(tmp_path):
    (tmp_path / "linked.py").write_text(LINKED)
    command, environment = [sys.executable, "linked.py"], os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    compiled, loaded = (
        subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).splitlines()
        for _ in range(2)
    )
    assert compiled == ["[4. 3.]", "6.0", "negative", "True"]
    assert loaded == ["[4. 3.]", "6.0", "negative", "False"]
