"""Whether LP decoding proves a fair share of a code's frames, told from its matrix alone.

The LP is weak where a few bits are in many checks, and the checks are short. Normalized min-sum
loses on the same codes. `benchmarks/defaults.py` holds this rule against trials.
"""

from lpdual.codes.code import Code

_ALWAYS_PROVED_BELOW = 100
"""In bits. So short a code gets proofs, however uneven it is."""


def gets_proofs(code: Code) -> bool:
    """If its heaviest column exceeds the mean column by at most a third of the mean row, or by a
    sixth if bits are punctured.
    """
    excess = code.heaviest_column() - code.edges / code.n
    rows = 6 if len(code.punctured) else 3
    return code.n < _ALWAYS_PROVED_BELOW or excess * rows <= code.edges / code.m
