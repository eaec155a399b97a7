import pytest

from peakwise.formats.reading import read_run


@pytest.fixture
def read(tmp_path):
    """Reads bytes or text as a file whose name says nothing of its format."""

    def call(content):
        path = tmp_path / "run"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_run(path)

    return call
