import pytest

from tests.native.tools import require_compilers


@pytest.fixture(autouse=True)
def folder(tmp_path, tmp_path_factory, monkeypatch):
    """An empty working folder. The tests share one cache, so each source is compiled once."""
    require_compilers()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CGBENCH_CACHE", str(tmp_path_factory.getbasetemp() / "native-cache"))
    for name in ("CC", "FC"):
        monkeypatch.delenv(name, raising=False)
    return tmp_path
