"""What the model says of an outlet's draw: a stated flow or pressure, and a hose in its name."""

from ifcsize.classify.traits import HOSE, PUBLIC, naming, own_names, traits
from ifcsize.model.elements import Element
from ifcsize.model.remarks import Remarking, assume
from ifcsize.model.roles import Role
from ifcsize.model.vocabulary import HOT
from ifcsize.services.water.methods.base import Draw, Method

_PLAIN_TAPS = ("tap", "tap_dn20", "tap_dn25", "tap_aerator")


def has_hose(element: Element, role: Role) -> bool:
    """Whether it is a tap that feeds something through a hose."""
    return role.category in _PLAIN_TAPS and bool(naming(HOSE, own_names(element)))


def traits_of(element: Element, role: Role) -> frozenset[str]:
    """What an outlet's names say of it. One that the settings put in a home is not public."""
    named = frozenset().union(*(traits(text) for text in own_names(element) if text))
    return named - {PUBLIC} if role.override.usage_unit else named


def as_stated(method: Method, draw: Draw, role: Role, hose: bool) -> Remarking[Draw]:
    """A draw, raised to what the model states. A lower figure needs the engineer's word in the settings."""
    stated, override, category = role.stated, role.override, draw.category
    flow = (stated.hot_flow_l_s if draw.medium == HOT else stated.cold_flow_l_s) or stated.flow_l_s
    if flow and override.flow_l_s is None:
        said = {"category": category, "flow_l_s": flow.value, "property": flow.name}
        if flow.value > draw.flow_l_s * 1.001:
            yield assume("stated.flow", 1, medium=draw.medium, **said)
            draw = draw._replace(flow_l_s=flow.value)
        elif flow.value < draw.flow_l_s * 0.999:
            yield assume("stated.lower-flow", 3, own_l_s=draw.flow_l_s, **said)
    draw = draw._replace(hose=hose)
    if override.required_kpa is not None:
        return draw
    if pressure := stated.required_pressure_pa:
        kpa = pressure.value / 1000
        said = {"category": category, "kpa": kpa, "property": pressure.name}
        if kpa >= draw.pressure_kpa:
            yield assume("stated.pressure", 1, **said)
            return draw._replace(pressure_kpa=kpa)
        yield assume("stated.lower-pressure", 3, own_kpa=draw.pressure_kpa, **said)
    if hose and draw.pressure_kpa < method.hose_pressure_kpa:
        yield assume("assumed.hose", 2, kpa=method.hose_pressure_kpa)
        return draw._replace(pressure_kpa=method.hose_pressure_kpa)
    return draw
