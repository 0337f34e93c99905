import pytest

from siloclear_pricer.service import SERVICE
from tests.support.partition import StoredService
from tests.unit.invoicer.samples import rulebook


@pytest.fixture
def pricer(tmp_path):
    return StoredService(SERVICE, "WMAZ", tmp_path / "pricer.sqlite", rulebook())
