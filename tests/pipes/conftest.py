import pytest


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """A sweep writes its results in the working folder."""
    monkeypatch.chdir(tmp_path)
