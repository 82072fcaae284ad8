"""The R-hats of a yearly quantity, against ArviZ's."""

import numpy as np
import pytest

from broodbook.analytics.state_space.convergence import arviz, yearly_r_hats


@pytest.mark.parametrize("length", [500, 625])
def test_every_year_at_once_is_each_year_by_arviz(length):
    draws = np.random.default_rng(1).normal(size=(5, 2, length))
    draws[1, 0] += 0.5  # The chains differ in place,
    draws[2, 0] *= 2  # or in spread,
    draws[3] += np.linspace(0, 1, length)  # or both drift,
    draws[4] = draws[4].round()  # or they repeat their draws.
    np.testing.assert_allclose(yearly_r_hats(draws), [float(arviz.rhat(year)) for year in draws], rtol=1e-12)
