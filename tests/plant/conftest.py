import time

import pytest


@pytest.fixture
def stopped_clock(monkeypatch):
    """Searches then end by their counted work alone, however busy the computer is."""
    monkeypatch.setattr(time, "monotonic", lambda: 0.0)
