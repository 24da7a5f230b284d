"""What to call a user's function, in a message and in a table."""

from typing import Any

import numpy as np

FUNCTION = "function:"


def function_name(function: Any) -> str:
    """The name of a function, or of an object that acts as one."""
    function = getattr(function, "func", function)  # Look inside functools.partial.
    return str(getattr(function, "__name__", type(function).__name__))


def function_cell(function: Any) -> str:
    """A function's name with the numbers that ``partial`` bound."""
    keywords = getattr(function, "keywords", {}) if hasattr(function, "func") else {}
    bound = [f"{k}={v}" for k, v in keywords.items() if isinstance(v, int | float | np.number)]
    return FUNCTION + function_name(function) + (f"({' '.join(bound)})" if bound else "")
