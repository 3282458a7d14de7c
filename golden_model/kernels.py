"""Compiling with numba, cached on disk."""

import hashlib
from functools import cache, wraps
from inspect import getmembers, isfunction
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

from numba import types
from numba.extending import overload_method, register_jitable

from lpdual.base.caches import Function, compiled
from lpdual.design import parameters, retries, search, soft_minimum

_Class = TypeVar("_Class", bound=type)
_INLINED = {"forceinline": True}
_METHOD_NAMES: set[str] = set()

_DESIGN: list[Any] = [parameters, retries, search, soft_minimum]
_SOURCES = [*sorted(Path(__file__).parent.rglob("*.py")), *(Path(m.__file__) for m in _DESIGN)]
_DIGEST = hashlib.sha256(b"".join(map(Path.read_bytes, _SOURCES))).hexdigest()[:12]


def kernel(function: Function, *, allocates: bool = True) -> Function:
    """For a function that calls into other files.

    numba notices a change only in the function's own file, and would go on running the old rules
    after an upgrade. It names its cache after the function, so the name gets a digest of them all.

    One that never `allocates` an array need not count references, which is slow in an inner loop.
    """
    function.__qualname__ += f"_{_DIGEST}"
    return compiled(nogil=True, no_cfunc_wrapper=True, _nrt=allocates)(function)


def kernel_of_rule(function: Function, *, allocates: bool = True) -> Function:
    """For a function whose first argument is a rule. Each class of rule gets a kernel of its own.

    numba does not lock its cache, so two processes that saved to one at once could mix up rules.
    """

    @cache
    def kernel_of(name: str) -> Any:
        copy = FunctionType(function.__code__, function.__globals__)
        copy.__qualname__ += f"_{name}"
        return kernel(copy, allocates=allocates)

    return cast(Function, lambda rule, *others: kernel_of(type(rule).__name__)(rule, *others))


def inlined(function: Function) -> Function:
    """For a part of a kernel. Called from Python, it runs as Python.

    LLVM inlines it, which takes far less time than numba's own `inline`.
    """
    return cast(Function, register_jitable(**_INLINED)(function))


def with_methods(cls: _Class) -> _Class:
    """Lets kernels call the methods of this `NamedTuple`, and its subclasses' overrides of them.

    A kernel is compiled for each class that it gets, so the choice costs nothing as it runs. numba
    goes by names: no two such classes may share one, and methods that do must agree in their
    number of arguments.
    """
    for name, method in getmembers(cls, isfunction):
        if method.__module__ == cls.__module__ and name not in _METHOD_NAMES:
            _METHOD_NAMES.add(name)
            overload_method(types.BaseNamedTuple, name, strict=False, jit_options=_INLINED)(
                _chooser(method)
            )
    return cls


def _chooser(method: Function) -> Any:
    """numba calls it with the types of a call, and compiles what it returns."""
    return wraps(method)(lambda self, *_: getattr(self.instance_class, method.__name__))
