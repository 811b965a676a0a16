"""The default advice pays, and its stated gain is near the true one, on generated fleets."""

import pytest
from known_truth import CHANGE_COST, GeneratedFleet, tally


@pytest.mark.parametrize(("tended", "least_net_gain"), [(False, 0.03), (True, 0.005)])
def test_six_weeks_of_sales(tended, least_net_gain):
    found = tally(GeneratedFleet(0, weeks=6, tended=tended))
    stated, true = found["stated"] / found["profit"], found["true"] / found["profit"]
    assert true - CHANGE_COST * found["changes"] / found["profit"] > least_net_gain
    assert 0.5 * true - 0.005 < stated < true + 0.015
    assert found["misfits"] <= 0.02 * found["changes"]
