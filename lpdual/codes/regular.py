"""Random regular codes without 4-cycles."""

import random

from lpdual.base.errors import InputError
from lpdual.codes.code import Code

_ATTEMPTS = 1000


def random_regular_code(
    n: int, variable_degree: int, check_degree: int, *, seed: int, name: str = "regular"
) -> Code:
    """Joins each variable to random checks that have room and close no 4-cycle."""
    m, leftover = divmod(n * variable_degree, check_degree)
    if leftover:
        raise InputError(f"{n} × {variable_degree} edges do not fill checks of {check_degree}")
    rng = random.Random(seed)
    for _ in range(_ATTEMPTS):
        if rows := _attempt(n, m, variable_degree, check_degree, rng):
            return Code.from_rows(rows, n, name=name)
    raise InputError(
        f"found no ({variable_degree},{check_degree}) code of length {n} without 4-cycles"
    )


def _attempt(
    n: int, m: int, variable_degree: int, check_degree: int, rng: random.Random
) -> list[list[int]] | None:
    rows: list[list[int]] = [[] for _ in range(m)]
    columns: list[list[int]] = [[] for _ in range(n)]
    sockets = list(range(m)) * check_degree
    for variable, checks in enumerate(columns):
        barred: set[int] = set()
        for _ in range(variable_degree):
            if barred.issuperset(sockets):
                return None
            # Python promises the same random() in every version, and nothing more.
            while sockets[socket := int(rng.random() * len(sockets))] in barred:
                pass
            check = sockets.pop(socket)
            rows[check].append(variable)
            checks.append(check)
            for neighbour in rows[check]:
                barred.update(columns[neighbour])
    return rows
