"""Jobs that are whole processes, imports included."""

from __future__ import annotations

import subprocess
import sys

from benchmarks.measure import Work


def python(*arguments: str) -> Work:
    """Runs Python with these arguments. Its answer is 1 if it wrote no error."""

    def run() -> list[bool]:
        return [not subprocess.run([sys.executable, *arguments], capture_output=True, check=False).stderr]

    return Work(run, list)
