"""Compiles a function of one vector into a single native routine that runs on the caller's thread.

Left alone, XLA cuts a gradient into hundreds of tiny tasks for a pool of threads, which doubles its cost and
makes two chains wait for each other. It does compile a small loop whole. So the function is wrapped in a loop
that runs once, and XLA is told that any loop is small. None of this changes a result.
"""

import os
from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np

from broodbook.analytics.state_space.distributions import Values
from broodbook.analytics.statistics.arrays import Array

# XLA reads these once, when it starts. Without the last two, the one routine takes minutes to compile.
_BACKEND_FLAG = "--xla_backend_extra_options="
_BACKEND_OPTIONS = (
    "xla_cpu_small_while_loop_byte_threshold=1000000000,xla_cpu_disable_loop_unrolling,xla_cpu_disable_slp_vectorizer"
)
_COMPILER_OPTIONS: dict[str, str | bool] = {
    "xla_cpu_use_fusion_emitters": False,
    "xla_cpu_multi_thread_eigen": False,
    "xla_cpu_experimental_ynn_fusion_type": "",
}

if _BACKEND_FLAG not in os.environ.get("XLA_FLAGS", ""):
    os.environ["XLA_FLAGS"] = f"{os.environ.get('XLA_FLAGS', '')} {_BACKEND_FLAG}{_BACKEND_OPTIONS}".strip()
jax.config.update("jax_cpu_enable_async_dispatch", False)


def compile_whole(function: Callable[[Values], Values], size: int, result_size: int) -> Callable[[Array], Array]:
    def once(point: Values) -> Values:
        # The counter starts from the point, or XLA would see that the loop runs once, and remove it.
        start = jnp.minimum(jnp.nan_to_num(point[0]), 0) * 0, jnp.zeros(result_size)
        _, result = jax.lax.while_loop(
            lambda loop: loop[0] < 1, lambda loop: (loop[0] + 1, function(point + loop[0])), start
        )
        return result

    lowered = jax.jit(once).lower(np.zeros(size))
    try:
        compiled = lowered.compile(_COMPILER_OPTIONS)
    except jax.errors.JaxRuntimeError:
        # Other releases of XLA have other options.
        compiled = lowered.compile()
    return lambda point: np.asarray(compiled(point))
