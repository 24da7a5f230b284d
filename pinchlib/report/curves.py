"""Which rows of a table make a curve, which curves share a panel, and what must be said of them.

The rule is that no setting differs unseen: within a curve, between curves or between panels.
"""

from typing import Any, NamedTuple

import pandas as pd

from pinchlib.inputs.warning import warn
from pinchlib.model.parameters import FIELDS, OPTIONAL_FIELDS
from pinchlib.report import style
from pinchlib.study.columns import COLUMNS
from pinchlib.study.parameters import PARAMETERS
from pinchlib.study.tables.records import (
    CALL_COLUMNS,
    PAPERS_MODEL,
    UNUSED,
    argument_kinds,
    own_arguments,
)

#: What an empty cell means, where joined tables leave one.
_UNSET: dict[str, Any]
_UNSET = {"model": PAPERS_MODEL, "users_m": "drawn", "places_m": "anywhere"}
_UNSET |= {name: PARAMETERS[name].as_cell(default) for name, default in OPTIONAL_FIELDS.items()}
_POSITIONS = "users_m", "places_m"
_OF_MEASURE = {"lead_bps": ["versus", "versus_method"], "rate_outage": ["outage_below_bps"]}


class Arrangement(NamedTuple):
    """The columns of a table, by where a figure shows them."""

    table: pd.DataFrame
    panels: list[str]  # Each value has a panel.
    titles: list[str]  # The same within each panel, but not in all.
    legend: list[str]  # The same along each curve, but not for all curves of a panel.
    following: list[str]  # They change in step with x.


def arrange(
    table: pd.DataFrame, x: str, y: str, by: list[str], lines: list[str], n_axes: int | None
) -> Arrangement:
    """Find a place for each setting that varies. ``by`` and ``lines`` are the caller's choice.

    If the panels would not fit the caller's axes, or a page, we do with fewer where we can.
    """
    table = table.fillna({name: word for name, word in _UNSET.items() if name in table})
    if (is_missing := table[x].isna()).any() and not is_missing.all():
        warn(f"Rows that have no {x} are not drawn.")
        table = table[~is_missing]
    table = _once_where_unused(table.reset_index(drop=True), lines)
    plan = _arranged(table, x, y, by, lines, is_tight=False)
    count = _groups(table, plan.panels).ngroups
    fits = count <= style.MAX_PANELS if n_axes is None else count == n_axes
    return plan if fits else _arranged(table, x, y, by, lines, is_tight=True)


def _once_where_unused(table: pd.DataFrame, lines: list[str]) -> pd.DataFrame:
    """A scheme that does not take an argument has one curve for all its values."""
    for name in set(lines) & set(own_arguments(table)):
        is_used = [
            argument_kinds(cell).get(name, UNUSED) != UNUSED for cell in table.grid_arguments
        ]
        table = table.assign(**{name: table[name].astype(object).where(is_used, "")})
        table = table.drop_duplicates(ignore_index=True)
    return table


def _arranged(
    table: pd.DataFrame, x: str, y: str, by: list[str], lines: list[str], is_tight: bool
) -> Arrangement:
    settings = [
        name
        for name in ["model", *FIELDS, *_POSITIONS, *own_arguments(table), *_OF_MEASURE.get(y, ())]
        if name in table and name not in (x, *by, *lines, "n_users")
        if not _is_fixed(table, name, [])
    ]
    labels = [name for name in (x, *by, *lines) if _is_label(table, name)]
    if labels and "model" in settings and _is_fixed(table, "model", labels):
        settings.remove("model")  # The caller has named the models.
    if "versus_method" in settings and _is_fixed(table, "versus_method", ["versus"]):
        settings.remove("versus_method")

    panels, lines = list(by), list(lines)
    for name in settings:
        has_place = _is_fixed(table, name, ["scheme", *lines]) or _is_fixed(table, name, panels)
        if not has_place and not _follows(table, name, x, [*panels, *lines], is_tight):
            (lines if name == "model" and is_tight else panels).append(name)
    if "method" in table and not _is_fixed(table, "method", [*panels, *lines, *_curve(table)]):
        lines += [] if _follows(table, "method", x, [*panels, *lines], is_tight) else ["method"]
    if table.duplicated([x, *panels, *lines, *_curve(table)]).any():
        raise ValueError(f"The table has several rows for one {x} in a curve. Name more in `by`.")

    rest = [name for name in settings if name not in (*panels, *lines)]
    titles = [name for name in rest if _is_fixed(table, name, panels)]
    legend = [n for n in rest if n not in titles and _is_fixed(table, n, ["scheme", *lines])]
    following = [name for name in rest if name not in (*titles, *legend)]
    return Arrangement(table, panels, titles, [*lines, *legend], following)


def _curve(table: pd.DataFrame) -> list[str]:
    """The columns whose values always have curves of their own."""
    return [name for name in ("scheme", "n_users") if name in table]


def _is_label(table: pd.DataFrame, name: str) -> bool:
    """Whether the caller has added this column."""
    return name not in COLUMNS and name not in own_arguments(table)


def _groups(table: pd.DataFrame, names: list[str]) -> Any:
    return table.groupby(list(dict.fromkeys(names)) or (lambda _: 0), sort=False, dropna=False)


def _is_fixed(table: pd.DataFrame, name: str, given: list[str]) -> bool:
    """Whether rows that agree in the ``given`` columns agree in this one."""
    return bool((_groups(table, given)[name].nunique(dropna=False) == 1).all())


def _follows(table: pd.DataFrame, name: str, x: str, apart: list[str], is_tight: bool) -> bool:
    """Whether a setting goes with x, as when the noise is set from the bandwidth.

    A label, a model or a layout on the axis may stand for any settings. On the axis of a parameter,
    a value that spans several x suggests separate sweeps, and two functions never make one curve.
    """
    curve = [column for column in (*apart, *_curve(table)) if column != x]
    changing = table[_groups(table, curve)[name].transform("nunique", dropna=False) > 1]
    if changing.empty or not _is_fixed(changing, name, [*curve, x]):
        return False
    if x not in (*FIELDS, *own_arguments(table)) or x in ("antenna_x_m", "guide_y_m"):
        return True
    return name not in CALL_COLUMNS and (is_tight or _is_fixed(changing, x, [*curve, name]))


def _in_words(table: pd.DataFrame, setting: dict[str, Any]) -> str:
    """A text in a column of the caller's is a name, and stands alone."""
    parts = [
        value
        if isinstance(value, str) and _is_label(table, name)
        else style.describe(**{name: value})
        for name, value in setting.items()
        if not (isinstance(value, str) and value == "")
    ]
    return ", ".join(parts)


def legend_entries(table: pd.DataFrame, named: list[str]) -> tuple[pd.Series, list[dict[str, Any]]]:
    """Each row's entry in the legend, and the entries. A scheme's variants differ in dashes."""
    numbers = table.groupby(["scheme", *named], sort=False, dropna=False).ngroup()
    firsts = table.loc[numbers.drop_duplicates().sort_values().index]
    styles, variants = style.scheme_styles(table.scheme.unique()), []
    for i, scheme in firsts.scheme.items():
        setting = {name: firsts.at[i, name] for name in named}
        if "method" in setting and firsts.method[firsts.scheme == scheme].nunique() == 1:
            del setting["method"]  # The scheme's name says it.
        variants.append(_in_words(table, setting))

    looks, order = [], list(dict.fromkeys(variants))
    for scheme, variant in zip(firsts.scheme, variants, strict=True):
        look = dict(styles[scheme])
        if firsts.scheme.duplicated().any():
            look |= style.variant_style(order.index(variant), coloured=len(styles) == 1)
        words = [variant] if variant.startswith(f"{scheme} (") else [look["label"], variant]
        looks.append(look | {"label": ", ".join(filter(None, words))})
    return numbers, looks


def panel_title(panel: pd.DataFrame, plan: Arrangement, shown: list[str]) -> str:
    """What tells a panel from the others, and the paper's main parameters."""
    usual = [
        name
        for name in style.SYMBOLS
        if name in panel and name not in (*shown, *plan.legend) and panel[name].nunique() == 1
    ]
    setting = {name: panel[name].iloc[0] for name in (*plan.panels, *usual, *plan.titles)}
    varied = [f"varying {style.short_name(name)}" for name in plan.following if name not in usual]
    return ", ".join(filter(None, [_in_words(panel, setting), *varied]))
