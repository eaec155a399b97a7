import pytest

from peakwise.formats.reading import read_run


@pytest.fixture
def saved(tmp_path):
    """Saves text or bytes, under a name that gives no hint of the format."""

    def save(content, name="file"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def read(saved):
    return lambda content: read_run(saved(content), "spectra")
