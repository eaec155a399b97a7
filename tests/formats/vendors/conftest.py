import pytest

from peakwise.formats.reading import read_run


@pytest.fixture
def read(saved):
    return lambda content: read_run(saved(content))
