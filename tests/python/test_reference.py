"""Every case of check.py, with its first seed."""

import check
import pytest
from conftest import SOGD


@pytest.mark.parametrize(("loss", "kind", "unscaled"), check.CASES)
def test_every_row_agrees_with_the_reference(loss, kind, unscaled):
    assert check.faults(str(SOGD), loss, kind, unscaled) == []
