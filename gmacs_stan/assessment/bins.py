"""The bins of a composition that are scored."""

from itertools import accumulate


def kept_bins(values: tuple[float, ...], tail_threshold: float | None) -> tuple[int, int]:
    """Find the first and last bin that stay: where each tail's share first passes the threshold."""
    whole, last = sum(values), len(values) - 1
    if tail_threshold is None or whole == 0:
        return 0, last
    low, high = (
        next(i for i, part in enumerate(accumulate(tail)) if part / whole > tail_threshold)
        for tail in (values, values[::-1])
    )
    return low, last - high
