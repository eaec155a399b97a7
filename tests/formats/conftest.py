import pytest


@pytest.fixture
def saved(tmp_path):
    """Saves text or bytes, under a name that gives no hint of the format."""

    def save(content, name="file"):
        path = tmp_path / name
        path.unlink(missing_ok=True)  # far quicker than overwriting, which some file systems flush
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save
