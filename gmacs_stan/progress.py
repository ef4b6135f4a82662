"""Progress of long work, on standard error."""

import sys
from typing import Any

_QUIET_START = 0.5
_LOG_INTERVAL = 10.0


class _Log:
    """Takes each drawing of a bar as a line of standard error."""

    def write(self, text: str) -> None:
        if line := text.replace("\x1b[A", "").strip():
            print(line, file=sys.stderr, flush=True)


def bar(total: int | None, label: str, enabled: bool = True) -> Any:
    """Make a tqdm bar: a context manager with `update(n)` and `set_postfix_str(text)`.

    Work that ends within half a second shows nothing. Where standard error is a log rather
    than a terminal, a line is added every ten seconds. `total` may be unknown.
    """
    from tqdm import tqdm

    terminal = sys.stderr is not None and sys.stderr.isatty()
    return tqdm(
        total=total,
        desc=label,
        disable=not enabled or sys.stderr is None,
        file=sys.stderr if terminal else _Log(),
        ascii=None if terminal else True,
        unit="",
        leave=False,
        delay=_QUIET_START if terminal else _LOG_INTERVAL,
        mininterval=0.1 if terminal else _LOG_INTERVAL,
        miniters=0,
    )
