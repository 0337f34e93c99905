from itertools import count

import pytest

from tests.unit.allocator import exposure_days


@pytest.fixture
def played(tmp_path):
    """Plays steps into a new allocator each time."""
    numbers = count()
    return lambda *steps, **options: exposure_days.play(tmp_path / str(next(numbers)), *steps, **options)
