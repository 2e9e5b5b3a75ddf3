import os

import pytest

from harness import shell
from mocks import await_true


@pytest.fixture(autouse=True)
def _leave_the_nodes_free():
    """The jobs of a failed test would keep those of all later tests waiting."""
    assert "LAPLEARN_PRIVATE_NETWORK" in os.environ, "these tests cancel jobs: use private_slurm.sh"
    yield
    shell("scancel", "--me")
    await_true(lambda: not shell("squeue", "--noheader", "--me").stdout)
