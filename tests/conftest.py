import pytest

from harness import ENVIRONMENT


def pytest_itemcollected(item):
    """A test that is repeated on several ranks is slow on more than one, but for the main job's."""
    ranks = item.callspec.params.get("ranks", 1) if hasattr(item, "callspec") else 1
    if ranks != 1 and item.path.name != "test_learn.py":
        item.add_marker(pytest.mark.slow)


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True, scope="session")
def _own_temporary_folder(tmp_path_factory):
    """Open MPI's runs can remove a folder that they share from under each other."""
    ENVIRONMENT["TMPDIR"] = str(tmp_path_factory.mktemp("mpi"))
