"""What an element's ports state, as figures of the element. A port's medium says what its flow is of."""

from collections.abc import Sequence

from msgspec.structs import replace

from ifcsize.classify.meanings import meaning_of
from ifcsize.classify.sizes import Noted
from ifcsize.classify.witnesses import is_water_fixture
from ifcsize.model import vocabulary as v
from ifcsize.model.elements import Model, Port, Property
from ifcsize.model.evidence import Doubt
from ifcsize.model.roles import Role

_FLOW_ON = {v.COLD: "cold_flow_l_s", v.HOT: "hot_flow_l_s"}
_TEMPERATURE_ON = {v.SUPPLY: "supply_c", v.RETURN: "return_c"}
_LEAST_WARM_K = 298  # a port that is no warmer than a room carries a program's default


def _meaning(prop: Property, port: Port, medium: str, role: Role) -> str:
    meaning = meaning_of(prop.name)
    if prop.name.lower() == "temperature" or meaning == "temperature_c":
        if not isinstance(prop.value, float) or prop.quantity != "temperature" or prop.value < _LEAST_WARM_K:
            return ""
        return "temperature_c" if role.kind == v.PIPE else _TEMPERATURE_ON.get(medium, "")
    if medium == v.GAS and role.category in (*v.GAS_OUTLETS, *v.HEATERS):
        return "gas_l_s" if meaning == "flow_l_s" else meaning if meaning == "required_pressure_pa" else ""
    if meaning == "flow_l_s" and is_water_fixture(role):
        is_drain = medium == v.UNKNOWN and port.flow == "SOURCE"
        return "" if is_drain else _FLOW_ON.get(medium, meaning)
    return meaning


def with_draws_in_doubt(role: Role, on_ports: Sequence[Noted]) -> Role:
    """A flow on a fixture's port may be another program's result, so a rule that fails by it only blocks."""
    fields = [
        meaning
        for meaning, prop in on_ports
        if meaning in ("flow_l_s", *_FLOW_ON.values())
        and (taken := getattr(role.stated, meaning))
        and taken.name == prop.name
    ]
    if not fields or not is_water_fixture(role):
        return role
    doubt = Doubt((("stated", replace(role.stated, **dict.fromkeys(fields))),), "flow_l_s")
    return replace(role, evidence=replace(role.evidence, doubts=(*role.evidence.doubts, doubt)))


def stated_on_ports(model: Model, roles: Sequence[Role]) -> dict[int, list[Noted]]:
    """By element, the properties of its ports that are in scope, each with its meaning or ""."""
    found: dict[int, list[Noted]] = {}
    for number, port in enumerate(model.ports):
        if port.properties:
            role = roles[port.element]
            medium = role.port_media.get(model.port_places[number], v.UNKNOWN)
            if medium != v.OTHER and port.kind in ("", "PIPE"):
                own = found.setdefault(port.element, [])
                own += ((_meaning(prop, port, medium, role), prop) for prop in port.properties)
    return found
