import pytest


@pytest.fixture
def project(tmp_path, monkeypatch):
    """Writes files, given as a dict from names to texts, into an empty folder that is made the current one."""
    monkeypatch.chdir(tmp_path)

    def write(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text, encoding="utf-8")

    return write
