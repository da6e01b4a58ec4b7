import numpy as np
import pytest

from cf_mpc import InputError, discretise
from cf_mpc.control.models import cart_model


def test_a_rotation_is_discretised_exactly():
    A, B = discretise([[0, 1], [-1, 0]], [0, 1], np.pi / 2)
    assert np.hstack([A, B]) == pytest.approx(np.array([[0, 1, 1], [-1, 0, 1]]), abs=1e-12)


@pytest.mark.parametrize("friction", [0, 1e-14, 1e-7, 0.0199, 0.0201, 1, 11, 1000])
def test_the_carts_closed_form_does_not_cancel(friction):
    continuous = np.kron([[0, 1], [0, -friction]], np.eye(2)), np.kron([[0], [1]], np.eye(2))
    expected = np.hstack(discretise(*continuous, 0.5))
    assert np.hstack(cart_model(friction, 0.5)) == pytest.approx(expected, rel=1e-12, abs=1e-15)


@pytest.mark.parametrize("period", [0, -1, np.nan, 1e6])
def test_a_bad_period_is_named(period):
    with pytest.raises(InputError, match="period"):
        discretise([[1]], [1], period)
