import pytest

from siloclear.runtime.batches import Batches


@pytest.fixture(autouse=True)
def batches_in_view(monkeypatch):
    """Each store gets its `batches`, so that a test can tell when the market is at rest."""
    original = Batches.__init__

    def keeping(self, context, store, on_commit):
        original(self, context, store, on_commit)
        store.batches = self

    monkeypatch.setattr(Batches, "__init__", keeping)
