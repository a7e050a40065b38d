"""The two ways in which a command fails, and the wording that its messages share."""

import re
from collections.abc import Iterable
from difflib import get_close_matches

__all__ = ["InputError", "RunError"]

_PASSWORD = re.compile(r"(://[^/\s:@]*:)\S*(?=@)|(\.password=|[{,] ?password: ).+?(?=: |$)")
"""In a URL or a setting. A message quotes what was typed, and may end in a log."""


class InputError(Exception):
    """Bad input or usage (exit status 2). The message names the place, the cause and the way out."""

    def __str__(self) -> str:
        return _PASSWORD.sub(lambda found: f"{found[1] or found[2]}***", super().__str__())


class RunError(Exception):
    """The work ran but failed its purpose (exit status 1)."""


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The way out of a wrong name: the nearest right one, or else all of them."""
    names = list(choices)
    nearest = get_close_matches(word.lower(), names, n=1) or [n for n in names if n.startswith(f"{word}_")]
    if nearest:
        return f"Did you mean {nearest[0]}?"
    return f"Choose from {', '.join(names)}." if names else "There are none to choose from."
