"""Every case of check.py, with its first seed. The slow reference learners play each loss once."""

import check
import pytest
from conftest import SOGD

WITH_LEARNERS = set(zip(check.LOSSES, 2 * ["ball", "box", "l1-ball", "simplex"]))


@pytest.mark.parametrize(("loss", "kind", "unscaled"), check.CASES)
def test_every_row_agrees_with_the_reference(loss, kind, unscaled):
    learners = (loss, kind) in WITH_LEARNERS
    assert check.faults(str(SOGD), loss, kind, unscaled, learners=learners) == []
