"""Errors and warnings in the form that the command prints."""

import warnings
from collections.abc import Iterable

from sogd._native import BadInput


def bad_input(cause: str, fix: str) -> BadInput:
    return BadInput(f"{cause}\n  help: {fix}")


def warn(messages: Iterable[str]) -> None:
    """Warns in the name of whoever called the caller."""
    for message in messages:
        warnings.warn(message, stacklevel=3)
