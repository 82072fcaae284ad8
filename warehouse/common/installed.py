"""The libraries that some computers lack, because nobody builds them for those. See the markers in pyproject.toml."""

from importlib.util import find_spec

_SAMPLER = ("jax", "jaxlib", "nutpie", "arviz")


def why_no_sampler() -> str | None:
    """None where models can be sampled. Nothing is imported to find out."""
    if not (missing := next((name for name in _SAMPLER if find_spec(name) is None), None)):
        return None
    return (
        f"Sampling needs the library {missing}, which is not installed. The sampler is not made for Intel Macs or "
        "Windows on ARM, so there, fit on another computer and copy the warehouse back. Elsewhere, install Broodbook "
        "again."
    )
