import pytest
import time_machine


@pytest.fixture
def clock():
    """Noon on February 25, 2026: the February bill is out, and January's is late."""
    with time_machine.travel("2026-02-25 19:00 +0000") as traveler:
        yield traveler
