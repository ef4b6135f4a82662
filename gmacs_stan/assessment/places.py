"""The file and line that each part of an assessment came from."""

from collections.abc import Iterable

from ..errors import Fault
from .kinds import TABLES
from .observations import BIN_PREFIX
from .problems import Path, Problem


class Places(dict[Path, tuple[str, int | None]]):
    """The file and line of each path. A path without an entry has that of its longest prefix."""

    def __init__(self) -> None:
        super().__init__()
        self.spelling: dict[Path, Path] = {}
        """Paths that the file writes in a shorter way."""

    def fault(self, problem: Problem) -> Fault:
        path = problem.path
        prefixes = [path[:length] for length in range(len(path), -1, -1)]
        at = next((prefix for prefix in prefixes if prefix in self), None)
        if at is None:
            return Fault(str(problem))
        if len(at) >= 2 and path[0] in TABLES:
            path = path[2:]  # The line says which row it is.
            if len(path) == 2 and isinstance(path[1], int):
                path = (f"{BIN_PREFIX}{path[1] + 1}",)
        elif long := next((prefix for prefix in prefixes if prefix in self.spelling), None):
            path = (*self.spelling[long], *path[len(long) :])
        return Fault(str(Problem(path, problem.message)), *self[at])

    def faults(self, problems: Iterable[Problem]) -> list[Fault]:
        """Place some problems, in the order of their files and lines."""
        return in_order(map(self.fault, problems))


def in_order(faults: Iterable[Fault]) -> list[Fault]:
    """Sort faults by file and line, without repeats."""
    return sorted(dict.fromkeys(faults), key=lambda f: (f.file or "", f.line is None, f.line or 0))
