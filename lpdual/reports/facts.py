"""The summary of a code or of a core, in words."""

from collections.abc import Mapping
from typing import Any

_LABELS = {
    "name": "code",
    "n": "bits (n)",
    "k": "message bits (k)",
    "m": "checks (m)",
    "edges": "ones in the matrix",
    "lifting_size": "lifting size (Z)",
    "dma": "DMA wrapper, bits",
    "dual_bits": "dual bits (u)",
    "residual_bits": "residual bits (R)",
    "lpdual": "lpdual version",
}
_CAPITALS = {"llr": "LLR", "llrs": "LLRs", "lp": "LP", "ram": "RAM"}


def in_words(facts: Mapping[str, Any]) -> dict[str, str]:
    return {_label(name): _value(value) for name, value in facts.items()}


def _label(name: str) -> str:
    return _LABELS.get(name) or " ".join(_CAPITALS.get(word, word) for word in name.split("_"))


def _value(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:g}"
    return "none" if value in (None, "") else str(value)
