import pytest

from analysis.files.options import ReadOptions
from analysis.files.reader import read_recording


@pytest.fixture
def read(tmp_path):
    """Saves text or bytes, and reads the file with the given options."""

    def save_and_read(content, name="walk.csv", columns=(), **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_recording(path, columns=columns, options=ReadOptions(**options))

    return save_and_read
