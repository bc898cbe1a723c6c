"""Which gas a network carries, and the figures that go with it."""

from collections.abc import Iterator, Sequence

from ifcsize.classify.traits import BUTANE, NATURAL_GAS, OTHER_GAS, PROPANE, naming, own_names, traits
from ifcsize.model.findings import BLOCKED
from ifcsize.model.remarks import Citation, Remark, Remarking, Source, assume, flag
from ifcsize.model.vocabulary import FITTING, PIPE
from ifcsize.network.graph import Graph
from ifcsize.services.common.defaults import assume_defaults, default_of
from ifcsize.services.common.names import system_names
from ifcsize.settings.keys import Gas
from ifcsize.tables.builtin import builtin, source_of

# The settings that describe the gas, with the grade of their defaults for natural gas.
_USUAL = {"calorific_value_mj_m3": 1, "density_kg_m3": 0, "viscosity_mm2_s": 0, "max_velocity_m_s": 0}
_MOST_NATURAL_MJ_M3, _LEAST_PROPANE_MJ_M3 = 48, 60


def gas_of(graph: Graph, gas: Gas, members: Sequence[int], source: int) -> Remarking[Gas]:
    """The settings for one network: the user's own, laid over the usual figures of its kind of gas."""
    named = _named_for_propane(graph, members)
    if "kind" in gas.model_fields_set:
        if named and gas.kind != PROPANE:
            yield flag("medium-conflict.propane", [source], named=named)
    elif named:
        yield assume("assumed.propane", 0, named=named)
    else:
        yield assume("assumed.natural-gas", 2)
    if gas.kind != PROPANE and (not named or "kind" in gas.model_fields_set):
        yield from _check_natural(graph, gas, members, source)
        return gas
    usual = {row.text("key"): row.number("value") for row in builtin("propane")}
    values = dict(gas) | usual | gas.model_dump(exclude_unset=True) | {"kind": PROPANE}
    propane = Gas.model_construct(gas.model_fields_set, **values)
    if propane.calorific_value_mj_m3 < _LEAST_PROPANE_MJ_M3:
        yield flag("medium-conflict.calorific", [source], severity=BLOCKED, mj_m3=gas.calorific_value_mj_m3)
    return propane


def _check_natural(graph: Graph, gas: Gas, members: Sequence[int], source: int) -> Iterator[Remark]:
    """The defaults of natural gas must not stand in for those of another."""
    given = gas.model_fields_set
    if "density_kg_m3" not in given and gas.calorific_value_mj_m3 > _MOST_NATURAL_MJ_M3:
        yield flag("medium-conflict.rich", [source], severity=BLOCKED, mj_m3=gas.calorific_value_mj_m3)
    if given.isdisjoint(("kind", "calorific_value_mj_m3")) and (
        named := naming(OTHER_GAS, system_names(graph, members))
    ):
        yield flag("medium-conflict.other-gas", [source], severity=BLOCKED, named=named)


def _named_for_propane(graph: Graph, members: Sequence[int]) -> str:
    """The name that says so, or "". Fluids and systems come first; a name of both gases is silent."""
    systems = system_names(graph, members)
    if named := next((text for text in systems if PROPANE in traits(text)), ""):
        return named
    stated = {fluid for each in members if (fluid := graph.roles[each].stated.fluid)}
    if named := min((fluid.name for fluid in stated if fluid.kind in (PROPANE, BUTANE)), default=""):
        return named
    if any(fluid.kind == NATURAL_GAS for fluid in stated):
        return ""
    names = set()
    for element in members:
        each = graph.elements[element]
        names.add(
            each.type_name
            if graph.roles[element].kind in (PIPE, FITTING)
            else ", ".join(filter(None, dict.fromkeys(own_names(each))))
        )
    return min((text for text in names if traits(text) & {PROPANE, NATURAL_GAS} == {PROPANE}), default="")


def gas_figures(gas: Gas) -> Iterator[Remark]:
    """The defaults that describe a gas, and where they come from."""
    yield from assume_defaults(gas, 3, *_USUAL)
    sources = {key: Source("Usual for natural gas", grade) for key, grade in _USUAL.items()}
    if gas.kind == PROPANE:
        sources |= {row.text("key"): source_of(row) for row in builtin("propane")}
    for key, source in sources.items():
        if key not in gas.model_fields_set:
            yield Citation(default_of(gas, key), source)
