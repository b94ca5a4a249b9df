"""The tables of labels that differ in their settings: sweeps, the control's ablation, and two-way grids."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

from analysis._compare.cases import in_order
from analysis._compare.selection import Selection
from analysis._compare.study_tables import table_of
from analysis._compare.table_declaration import Table
from niching._internal import family_of, has_settings, label_of, rising, setting_of, settings_of

_MOST_SWEEPS = 30
_MOST_GRIDS = 10
_MOST_SIDE_BY_SIDE = 60  # A longer sweep has a row for each value, and no tests.
_MOST_ABLATED = 24


class TwoWay(NamedTuple):
    """The labels that differ in two parameters."""

    base: str  # the label without those two
    parameters: tuple[str, str]
    names: dict[tuple[str, str], str]  # the algorithm at each pair of values


def _settings(selection: Selection, name: str) -> dict[str, str]:
    label = selection.label(name)
    return settings_of(label) if has_settings(label) and not selection.is_official(name) else {}


def value_of(selection: Selection, name: str, parameter: str) -> str:
    if name in selection.built_in:
        return setting_of(selection.label(name), parameter)
    default = selection.defaults.get(family_of(selection.label(name)), {}).get(parameter, "default")
    return _settings(selection, name).get(parameter, default)


def _base(selection: Selection, name: str, *varied: str) -> str:
    others = {parameter: text for parameter, text in _settings(selection, name).items() if parameter not in varied}
    return label_of(family_of(selection.label(name)), others)


def sweeps(selection: Selection) -> Iterator[Table]:
    """A table for each set of labels that differ in one parameter, unless another section already shows them.

    A large grid has hundreds of such sets. Then only those through the control or the best label are shown.
    """
    names = {selection.label(name): name for name in selection.problems}
    groups = defaultdict(list)
    for name in selection.problems:
        for parameter in _settings(selection, name):
            groups[_base(selection, name, parameter), parameter].append(name)
    found = {}
    for (base, parameter), variants in sorted(groups.items()):
        members = [names[base], *variants] if base in names else variants
        if len(members) > 1 and not selection.elsewhere.issuperset(map(selection.label, variants)):
            found[base, parameter] = members
    if len(found) > _MOST_SWEEPS:
        best = next(name for name in selection.problems if _settings(selection, name))
        found = {key: members for key, members in found.items() if selection.control in members or best in members}
    for (base, parameter), members in list(found.items())[:_MOST_SWEEPS]:
        ordered = sorted(members, key=lambda name: rising(value_of(selection, name, parameter)))
        table = table_of(selection, "sweep", f"{shown_base(selection, base)} by {parameter}", ordered)
        is_led = selection.control in members and (
            selection.is_an_authors or selection.control not in selection.built_in
        )
        yield replace(
            table,
            kind="comparison" if len(members) <= _MOST_SIDE_BY_SIDE else "ranks",
            control=(selection.control if is_led else members[0]) if len(members) <= _MOST_SIDE_BY_SIDE else None,
            holm=selection.holm,
            parameter=parameter,
            settings=tuple(value_of(selection, name, parameter) for name in ordered),
            part=f"{base} {parameter}",
        )


def shown_base(selection: Selection, base: str) -> str:
    """What to call a label that may have no runs of its own."""
    names = {label: name for name, label in selection.labels.items()}
    if base in names or (family := family_of(base)) not in map(family_of, names):
        return names.get(base, base)
    model = min((name for label, name in names.items() if family_of(label) == family), key=len).partition(" (")[0]
    return f"{model} ({base.removeprefix(f'{family}:')})" if has_settings(base) else model


def ablation(selection: Selection) -> Table | None:
    """The control beside its variants: other functions of its file, and its own label with other switches.

    A number that takes just one other value counts as a switch.
    """
    control, label = selection.control, selection.label(selection.control)
    kin = [name for name in selection.problems if name != control and selection.problems[name] & selection.wanted]
    changes = {name: _changes(selection, name) for name in kin if family_of(selection.label(name)) == family_of(label)}
    values = defaultdict(set)
    for parameter, text in (change for each in changes.values() for change in each.items()):
        values[parameter].add(text)

    def is_a_switch(parameter: str, alone: bool) -> bool:
        return not any(map(_is_a_number, values[parameter])) or (alone and len(values[parameter]) == 1)

    variants = [name for name, each in changes.items() if all(is_a_switch(key, len(each) == 1) for key in each)]
    variants.sort(key=lambda name: (len(changes[name]), rising(selection.label(name))))
    file, extension, _ = label.partition(".py:")
    functions = [name for name in kin if extension and selection.label(name).startswith(file + extension)]
    variants += sorted(name for name in functions if name not in changes and not _settings(selection, name))
    if not variants:
        return None
    table = table_of(selection, "ablation", f"Ablation of {control}", [control, *variants[:_MOST_ABLATED]])
    return replace(table, problems=in_order(selection.wanted), control=control, holm=selection.holm)


def _changes(selection: Selection, name: str) -> dict[str, str]:
    parameters = _settings(selection, selection.control) | _settings(selection, name)
    values = {parameter: value_of(selection, name, parameter) for parameter in parameters}
    return {key: text for key, text in values.items() if text != value_of(selection, selection.control, key)}


def _is_a_number(text: str) -> bool:
    return text.lstrip("+-.")[:1].isdigit()


def grids(selection: Selection) -> list[TwoWay]:
    """For each two parameters that were varied together, the labels that have the control's other settings.

    If those form no grid, it takes the fullest one, and of those the one with the best label.
    """
    families = defaultdict(list)
    for name in selection.problems:
        if name in selection.named or name in selection.aside or name == selection.control:
            families[family_of(selection.label(name))].append(name)
    found = []
    for names in families.values():
        parameters = sorted({parameter for name in names for parameter in _settings(selection, name)})
        for down, across in combinations(parameters, 2):
            slices: dict[str, dict] = defaultdict(dict)
            for name in names:
                place = value_of(selection, name, down), value_of(selection, name, across)
                slices[_base(selection, name, down, across)][place] = name
            full = [TwoWay(base, (down, across), _grid_in(each, selection.control)) for base, each in slices.items()]
            if full := [grid for grid in full if grid.names]:
                found.append(max(full, key=lambda grid: (selection.control in grid.names.values(), len(grid.names))))
    return found[:_MOST_GRIDS]


def _grid_in(places: dict[tuple[str, str], str], control: str) -> dict[tuple[str, str], str]:
    """The control, and the places that share both their row and their column. Empty if those form no grid.

    Two sweeps that cross form none, and neither do the scattered trials of a random search.
    """
    core = set(places)
    while True:
        rows, columns = (Counter(place[axis] for place in core) for axis in (0, 1))
        if not (lonely := {(row, column) for row, column in core if rows[row] == 1 or columns[column] == 1}):
            break
        core -= lonely
    if not core or 3 * len(core) < len(rows) * len(columns):
        return {}
    return {place: name for place, name in places.items() if place in core or name == control}
