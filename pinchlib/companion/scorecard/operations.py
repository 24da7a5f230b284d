"""Count the work that Algorithm 1 does, by running its kernels in the Python interpreter."""

import ast
import inspect
import sys
from types import FrameType, FunctionType
from typing import Any

import numpy as np

from pinchlib.schemes.kernels.greedy import assign_tones, preferences
from pinchlib.schemes.kernels.power import equal_split_power


def _interpreted(kernel: Any, statements: dict[Any, set[int]]) -> Any:
    """A kernel's plain Python twin, calling the twins of the kernels that it calls."""
    function = kernel.py_func
    source, first = inspect.getsourcelines(function)
    statements[function.__code__] = {
        node.lineno + first - 1
        for node in ast.walk(ast.parse("".join(source)))
        if isinstance(node, ast.Assign | ast.AugAssign | ast.If)
    }
    names = dict(function.__globals__)
    for name in function.__code__.co_names:
        if hasattr(names.get(name), "py_func"):
            names[name] = _interpreted(names[name], statements)
    return FunctionType(function.__code__, names)


def count_operations(gains: np.ndarray, budget: float) -> dict[str, int]:
    """The assignments and tests that each stage of our Algorithm 1 executes on these gains.

    ``"printed"`` is the number of rates and gains that stage 1 would look at as the paper prints
    it: M rates at each of the K steps, and M gains on each free subcarrier.
    """
    statements: dict[Any, set[int]] = {}
    rank, assign, fill = (
        _interpreted(kernel, statements)
        for kernel in (preferences, assign_tones, equal_split_power)
    )
    count = 0

    def trace(frame: FrameType, event: str, _: Any) -> Any:
        nonlocal count
        lines = statements.get(frame.f_code)
        count += lines is not None and event == "line" and frame.f_lineno in lines
        return trace if lines else None

    previous = sys.gettrace()
    sys.settrace(trace)
    try:
        with np.errstate(all="ignore"):
            owner = assign(gains, rank(gains), budget).owner
            first_stage = count
            fill(gains, owner, budget)
    finally:
        sys.settrace(previous)
    n_users, n_tones = gains.shape
    printed = sum(n_users + n_users * free for free in range(1, n_tones + 1))
    return {"printed": printed, "stage 1": int(first_stage), "stage 2": int(count - first_stage)}
