"""The loops that large runs spend their time in, compiled by Numba. Each has its definition in NumPy elsewhere.

Loading them takes half a second, and compiling them after an install several more. So the engine asks for them only in
a large run, and a caller imports a module of this package only where `compiling()` is true.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from importlib import import_module

_wanted = ContextVar("compiled loops are wanted", default=False)


@contextmanager
def compiled_if(wanted: bool) -> Iterator[None]:
    token = _wanted.set(wanted)
    try:
        yield
    finally:
        _wanted.reset(token)


def compiling() -> bool:
    return _wanted.get() and _numba_works()


@cache
def _numba_works() -> bool:
    """Some platforms have no Numba, and one that does not fit its NumPy or LLVM fails in many ways."""
    try:
        return not import_module("numba").config.DISABLE_JIT
    except Exception:
        return False
