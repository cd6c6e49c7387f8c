"""Room for recursions that go as deep as a structure has components."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from symrel import limits
from symrel.threads import TURN


@contextmanager
def deep_recursion() -> Iterator[None]:
    """Raise the recursion limit for a while. Calls between Python functions use no C stack."""
    with TURN:
        before = sys.getrecursionlimit()
        sys.setrecursionlimit(before + 4 * limits.COMPONENTS)
        try:
            yield
        finally:
            sys.setrecursionlimit(before)
