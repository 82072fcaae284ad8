"""Compiling in parts gives what JAX gives step by step, and uses whatever this release of XLA offers."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from broodbook.analytics.state_space import compiling
from broodbook.analytics.state_space.distributions import ln_gamma, mix, softplus

SIZE, PARTS = 24, 4
MEMBER = np.random.default_rng(1).uniform(size=(40, 4))


def density(point):
    table = point.reshape(4, 6)
    shape = mix(MEMBER, softplus(table))
    shares = jnp.exp(table) / jnp.exp(table).sum(axis=0)
    is_high = table > 0.1
    return (
        jnp.sum(jnp.log(shape).sum(axis=1) * ln_gamma(shape).sum(axis=1))
        + jnp.sum(jnp.where(is_high, shares, jnp.square(table)) * is_high.sum())
        + jnp.sum(jnp.log(shares[:, :4] @ jnp.exp(table)))
        + jnp.sum(jnp.exp(point[:0]))
    )


def with_gradient(point):
    value, gradient = jax.value_and_grad(density)(point)
    return -jnp.concatenate([value[None], gradient])


@pytest.fixture(scope="module")
def lowered():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(compiling, "_COORDINATES_PER_PART", SIZE // PARTS)
        return compiling.lower_in_parts(with_gradient, SIZE)


def test_the_parts_give_what_the_whole_does(lowered):
    evaluate, whole = compiling.compile_lowered(lowered), jax.jit(with_gradient)
    for point in np.random.default_rng(2).normal(size=(3, SIZE)):
        np.testing.assert_allclose(evaluate(point), whole(point), rtol=1e-11)


@pytest.mark.parametrize("wild", [np.nan, np.inf, -np.inf])
def test_a_point_that_is_not_finite_has_no_finite_density(lowered, wild):
    assert not np.isfinite(compiling.compile_lowered(lowered)(np.full(SIZE, wild))[0])


def test_each_part_is_one_routine_and_the_point_is_the_only_argument(lowered):
    """A release of XLA that fails this still gives right answers, but slowly."""
    program = lowered.compile(compiling.known_options(compiling.COMPILER_OPTIONS)).as_text()
    entry = program[program.index("\nENTRY") :]
    assert (entry.count("xla_cpu_small_call"), entry.count(" while("), entry.count(" parameter(")) == (PARTS, 0, 1)


def test_an_unknown_option_does_not_take_the_others_with_it():
    known = {"xla_backend_optimization_level": 1}
    assert compiling.known_options({"xla_option_of_another_release": True} | known) == known


def test_only_the_option_that_xla_withdrew_is_ever_left_out():
    left_out = compiling.COMPILER_OPTIONS.keys() - compiling.known_options(compiling.COMPILER_OPTIONS).keys()
    assert left_out <= {"xla_cpu_use_fusion_emitters"}
