"""Compiles a function of one vector into a few native routines that run one after another on the caller's thread.

Left alone, XLA cuts a gradient into hundreds of tiny tasks for a pool of threads, which doubles its cost and
makes two chains wait for each other. It does compile a small loop whole. So each part of the function is wrapped
in a loop that runs once, and XLA is told that any loop is small. There are several parts because the time to compile
a routine grows faster than its length. None of this changes a result, but for rounding.
"""

import functools
import math
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.extend.core import JaxprEqn, Var, jaxpr_as_fun

from broodbook.analytics.state_space.distributions import Values
from broodbook.analytics.statistics.arrays import Array

CompilerOptions: TypeAlias = dict[str, Any]

# XLA reads these once, when it starts. Without the last two, a routine takes minutes to compile.
_BACKEND_FLAG = "--xla_backend_extra_options="
_BACKEND_OPTIONS = (
    "xla_cpu_small_while_loop_byte_threshold=1000000000,xla_cpu_disable_loop_unrolling,xla_cpu_disable_slp_vectorizer"
)
COMPILER_OPTIONS: CompilerOptions = {
    "xla_cpu_use_fusion_emitters": False,
    "xla_cpu_multi_thread_eigen": False,
    "xla_cpu_experimental_ynn_fusion_type": "",
    "xla_backend_optimization_level": 1,
    # The first would move steps out of the loops, and the second would undo what `_apply` does to products.
    "xla_disable_hlo_passes": "while-loop-invariant-code-motion,transpose-folding",
}
_COORDINATES_PER_PART = 150
# Of one varying value, these are cheaper to do again in a later part than to hand on to it.
_CHEAP = frozenset(
    {"add", "add_any", "sub", "mul", "neg", "square", "integer_pow", "eq", "convert_element_type", "stop_gradient"}
    | {"broadcast_in_dim", "pad", "reshape", "slice", "split", "squeeze", "transpose"}
)

if _BACKEND_FLAG not in os.environ.get("XLA_FLAGS", ""):
    os.environ["XLA_FLAGS"] = f"{os.environ.get('XLA_FLAGS', '')} {_BACKEND_FLAG}{_BACKEND_OPTIONS}".strip()
jax.config.update("jax_cpu_enable_async_dispatch", False)
# Newer releases would pass each table of data as an argument, at every call.
if "jax_embedded_constants_max_bytes" in jax.config.values:
    jax.config.update("jax_embedded_constants_max_bytes", 2**30)


def lower_in_parts(function: Callable[[Values], Values], size: int) -> jax.stages.Lowered:
    """The half of compiling that is done in Python. The function takes a vector of this size, and returns a vector."""
    # Otherwise each NumPy-like function is one opaque step.
    with jax.disable_jit():
        traced = jax.make_jaxpr(function)(np.zeros(size))
    return jax.jit(_Parts(traced, math.ceil(size / _COORDINATES_PER_PART)).run).lower(np.zeros(size))


def compile_lowered(lowered: jax.stages.Lowered) -> Callable[[Array], Array]:
    """The half that leaves Python free for other work."""
    compiled = lowered.compile(known_options(COMPILER_OPTIONS))
    return lambda point: np.asarray(compiled(point))


def known_options(options: CompilerOptions) -> CompilerOptions:
    """Each release of XLA has its own options, and refuses the whole set for one that it does not know."""
    return {name: value for name, value in options.items() if _is_known(name, value)}


@functools.cache
def _is_known(name: str, value: Any) -> bool:
    try:
        jax.jit(lambda nothing: nothing).lower(0.0).compile({name: value})
    except jax.errors.JaxRuntimeError:
        return False
    return True


class _Parts:
    """A traced function's steps, cut into parts that hand their values on in one vector, the workspace.

    The workspace holds the point, then what each part hands on, and last the result.
    """

    def __init__(self, traced: Any, count: int) -> None:
        (self._point,), (self._result,) = traced.jaxpr.invars, traced.jaxpr.outvars
        self._constants = dict(zip(traced.jaxpr.constvars, traced.consts, strict=True))
        self._step_of = {value: step for step in traced.jaxpr.eqns for value in step.outvars}

        # Each value that varies with the point, and the point or the costly value that it follows from cheaply.
        origin: dict[Var, Var] = {self._point: self._point}
        costly = []
        for step in traced.jaxpr.eqns:
            varying = {value for value in step.invars if isinstance(value, Var) and value in origin}
            if len(varying) == 1 and step.primitive.name in _CHEAP and self._result not in step.outvars:
                origin |= dict.fromkeys(step.outvars, origin[varying.pop()])
            elif varying:
                origin |= {value: value for value in step.outvars}
                costly.append((step, {origin[value] for value in varying}))

        length, wanted = math.ceil(len(costly) / count), {self._result}
        self._parts: list[tuple[list[JaxprEqn], list[Var]]] = []
        for start in reversed(range(0, len(costly), length)):
            steps, needs = zip(*costly[start : start + length], strict=True)
            if handed_on := [value for step in steps for value in step.outvars if value in wanted]:
                self._parts.insert(0, (list(steps), handed_on))
                wanted.update(*needs)

        self._place: dict[Var, slice] = {}
        self._size = 0
        for value in [self._point, *(value for _, handed_on in self._parts for value in handed_on)]:
            self._place[value] = slice(self._size, self._size + _kind(value).size)
            self._size += _kind(value).size

    def run(self, point: Values) -> Values:
        # The counter starts from the point, or XLA would see that each loop runs once, and remove it.
        loop = jnp.minimum(jnp.nan_to_num(point[0]), 0) * 0, jnp.pad(point, (0, self._size - len(point)))
        for number, part in enumerate(self._parts):
            loop = lax.while_loop(functools.partial(_is_due, number), functools.partial(self._run_part, *part), loop)
        return loop[1][self._place[self._result]]

    def _run_part(self, steps: Sequence[JaxprEqn], handed_on: Sequence[Var], loop: Values) -> Values:
        (counter, workspace), known = loop, dict(self._constants)

        def find(value: Any) -> Values:
            if not isinstance(value, Var):
                return value.val
            if value not in known:
                if place := self._place.get(value):
                    flat, kind = lax.slice(workspace, [place.start], [place.stop]), _kind(value)
                    known[value] = lax.convert_element_type(lax.reshape(flat, kind.shape), kind.dtype)
                else:
                    take(self._step_of[value])
            return known[value]

        def take(step: JaxprEqn) -> None:
            results = _apply(step.primitive, [find(value) for value in step.invars], step.params)
            known.update(zip(step.outvars, results if step.primitive.multiple_results else [results], strict=True))

        for step in steps:
            take(step)
        flat = [lax.convert_element_type(lax.reshape(known[value], [_kind(value).size]), float) for value in handed_on]
        return counter + 1, lax.dynamic_update_slice(
            workspace, lax.concatenate(flat, 0), [self._place[handed_on[0]].start]
        )


def _kind(value: Var) -> Any:
    """The shape and the type of number that a traced value has."""
    return value.aval


def _is_due(number: int, loop: Values) -> Values:
    return loop[0] < number + 1


def _apply(primitive: Any, arguments: Sequence[Values], parameters: Mapping[str, Any]) -> Values:
    if primitive.name == "reduce_sum":
        return _sum(arguments[0], parameters["axes"])
    if primitive.name == "dot_general" and all(np.ndim(argument) == 2 for argument in arguments):
        match parameters["dimension_numbers"]:
            # XLA hands a product with a transposed matrix to a library, which costs more than the product.
            case ((0,), (0,)), ((), ()):
                return lax.dot(lax.transpose(arguments[1], (1, 0)), arguments[0]).T
            case ((1,), (1,)), ((), ()):
                return lax.dot(arguments[0], lax.transpose(arguments[1], (1, 0)))
    if primitive.name == "custom_jvp_call":
        return jaxpr_as_fun(parameters["call_jaxpr"])(*arguments)
    return primitive.bind(*arguments, **parameters)


def _sum(values: Values, axes: Sequence[int]) -> Values:
    """As a product with ones, because XLA allocates memory for each of its own sums at every call."""
    summed = [values.shape[axis] for axis in axes]
    shape = [length for axis, length in enumerate(values.shape) if axis not in axes]
    if not values.size or math.prod(summed) == 1 or values.dtype != float:
        return lax.reduce_sum(values, axes)
    if math.prod(shape) > 1:
        return lax.dot_general(values, np.ones(summed), ((axes, range(len(axes))), ((), ())))
    # XLA would turn a product of two vectors back into a sum, so this one has a second row.
    rows = np.array([np.ones(values.size), np.zeros(values.size)])
    return lax.reshape(lax.slice(lax.dot(rows, lax.reshape(values, [values.size])), [0], [1]), shape)
