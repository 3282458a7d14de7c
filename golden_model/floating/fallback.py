"""What the floating-point model needs to know of a core's min-sum stage."""

from typing import NamedTuple

import numpy as np

from lpdual.base.arrays import Reals
from lpdual.codes.code import Code
from lpdual.design.core import Core
from lpdual.design.frames import Stage
from lpdual.design.retries import RETRY_NOISE


class Fallback(NamedTuple):
    is_soft: bool = False
    retry_iterations: int | None = None
    unit: float = 1.0
    """The LLR that an input of 1 stands for."""

    @classmethod
    def of(cls, core: Core) -> "Fallback":
        return cls(core.is_soft, core.retry_iterations)

    @property
    def kappa(self) -> float:
        return float(self.unit) if self.is_soft else np.inf

    def first_duals(self, code: Code, stage: Stage) -> Reals:
        """A retry's noise has the size of the core's, and other signs: this model has no lanes."""
        if not stage.retry:
            return np.zeros(code.edges)
        signs = 1 - 2 * (np.random.PCG64(stage.retry).random_raw(code.edges) & 1).astype(float)
        return signs * (RETRY_NOISE / self.unit)


PLAIN_FALLBACK = Fallback()
