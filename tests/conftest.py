import pytest
from hypothesis import settings

from benchmarks.recordings import ABSENT, RECORDINGS

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def recordings():
    if not RECORDINGS.is_dir():
        pytest.skip(ABSENT)
    return RECORDINGS
