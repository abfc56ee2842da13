"""Wrapper feature selection: forward, and optionally floating."""

from collections.abc import Callable
from functools import cache


def select_features(
    count: int, score: Callable[[tuple[int, ...]], float], least_gain: float, floating: bool = False
) -> tuple[int, ...]:
    """Add the feature that raises `score` most, until none raises it by `least_gain`.

    When `floating`, after each addition drop features for as long as that beats the best set of that size.
    """
    scored = cache(score)
    chosen: tuple[int, ...] = ()
    best: dict[int, tuple[int, ...]] = {}

    def is_record(subset: tuple[int, ...]) -> bool:
        return len(subset) not in best or scored(subset) > scored(best[len(subset)])

    while len(chosen) < count:
        larger = max((tuple(sorted({*chosen, new})) for new in range(count) if new not in chosen), key=scored)
        if chosen and scored(larger) < scored(chosen) + least_gain:
            break
        if is_record(larger):
            best[len(larger)] = larger
        chosen = best[len(larger)]
        while floating and len(chosen) > 2:
            smaller = max((chosen[:i] + chosen[i + 1 :] for i in range(len(chosen))), key=scored)
            if not is_record(smaller):
                break
            chosen = best[len(smaller)] = smaller
    return max(best.values(), key=scored)
