"""What the devices of a tree lose: by the settings, else as the model states, else by the table."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

from msgspec.structs import replace

from ifcsize.hydraulics.devices import DeviceSize, DeviceTable, kv_loss_pa, smallest_for
from ifcsize.model.elements import Element
from ifcsize.model.remarks import Remark, Remarking, assume, cite, flag, phrase
from ifcsize.model.roles import Role
from ifcsize.model.stated import NOTHING_STATED
from ifcsize.model.vocabulary import CIRCULATION, GAS, HEATERS, OUTLET, PIPE, SERVICE_OF
from ifcsize.network.graph import Graph
from ifcsize.sizing.duty import LIVE, Device, Loading

_DN = re.compile(r"(?<![a-z])(?:dn|nw|ду) ?(\d+)")
_BOILERS = ("boiler", "gas_boiler")


def losses_of(devices: Mapping[int, Device]) -> dict[int, float]:
    """By link, the loss in Pa."""
    return {link: device.loss_pa for link, device in devices.items()}


def device_losses(
    graph: Graph,
    table: DeviceTable,
    loading: Loading,
    charged: Iterable[int] = (),
    density_kg_m3: float = 1000,
    unlisted: Iterable[int] = (),
) -> Remarking[dict[int, Device]]:
    """The devices, by link. Each is charged once; the elements in `charged` have been.

    Those in `unlisted` take no loss from the table, though a size is selected for them.
    """
    devices, done, unlisted = {}, set(charged), set(unlisted)
    for index, link in enumerate(loading.tree.links):
        role = graph.roles[link.element]
        has_loss = role.override.loss_kpa is not None
        if (link.kind == PIPE and not has_loss) or loading.states[index] != LIVE or link.element in done:
            continue
        service = "circulation" if link.medium == CIRCULATION else SERVICE_OF[link.medium]
        draws = link.kind == OUTLET and service != "heating"
        if (link.medium == GAS and role.category in HEATERS) or (draws and not role.has_own_loss):
            continue  # a heater's loss is that of its water side
        if not draws or link.medium == GAS:  # a mixer's loss is due on both its supplies
            done.add(link.element)
        flow_m3_h = loading.flows[index].m3_s * 3600
        sizes = table.get((role.category, service), table.get((role.category, ""), ()))
        size, is_named = _size_of(
            graph.elements[link.element], () if link.kind == OUTLET else sizes, flow_m3_h
        )
        device = None
        if has_loss:
            device = Device(_given_pa(role, flow_m3_h), phrase("basis.settings"))
        elif role.has_own_loss and draws:
            yield assume("assumed.outlet-drop")
        elif role.has_own_loss and not (role.category in _BOILERS and service == "water"):
            device = yield from _stated(role, size, flow_m3_h, density_kg_m3)
        if link.element in unlisted:
            if size and size.label and device is None:
                device = Device(0.0, phrase("basis.named" if is_named else "basis.selected"), size.label)
        elif size and role.category == "pressure_reducer":
            listed = yield from _listed(graph, link.element, service, size, is_named, flow_m3_h)
            device = device or replace(listed, loss_pa=0.0, fall_pa=listed.loss_pa)
        elif size and device is None and role.override.zeta is None and not role.own_zeta:
            device = yield from _listed(graph, link.element, service, size, is_named, flow_m3_h)
        if device:
            devices[index] = device
    yield from _stated_zetas(graph, loading)
    return devices


def _given_pa(role: Role, flow_m3_h: float) -> float:
    """With a rated flow, a loss goes with the square of the flow."""
    rated_l_s = role.override.rated_flow_l_s
    return (role.override.loss_kpa or 0) * 1000 * (flow_m3_h / 3.6 / rated_l_s if rated_l_s else 1.0) ** 2


def _stated(role: Role, size: DeviceSize | None, flow_m3_h: float, density_kg_m3: float) -> Remarking[Device]:
    """The greater of what its Kv and its pressure drop give."""
    kv, drop, rated = role.stated.kv_m3_h, role.stated.drop_pa, role.stated.flow_l_s
    # A backflow preventer must be pushed open, and loses nearly as much at a trickle.
    is_sprung = role.category == "backflow_preventer"
    found = []
    if kv:
        opening_pa = size.fixed_kpa * 1000 if is_sprung and size and not drop else 0.0
        loss_pa = max(kv_loss_pa(flow_m3_h, kv.value, density_kg_m3), opening_pa)
        found.append(Device(loss_pa, phrase("basis.kv", property=kv.name, kv=kv.value)))
        yield assume("assumed.stated-kv", 1, property=kv.name)
    if drop:
        share = flow_m3_h / 3.6 / rated.value if rated else 1.0
        basis = phrase(
            "basis.drop", property=drop.name, kpa=drop.value / 1000, flow_l_s=rated and rated.value
        )
        found.append(Device(drop.value * max(share, is_sprung) ** 2, basis))
        yield assume("assumed.stated-drop", 1, property=drop.name, rated=rated and rated.name)
    return max(found, key=lambda device: device.loss_pa)


def _stated_zetas(graph: Graph, loading: Loading) -> Iterator[Remark]:
    roles = (graph.roles[element] for element in loading.tree.feeder)
    zetas = (role.own_zeta for role in roles if role.stated is not NOTHING_STATED)
    for name in sorted({zeta.name for zeta in zetas if zeta}):
        yield assume("assumed.stated-zeta", 1, property=name)


def _size_of(
    element: Element, sizes: Sequence[DeviceSize], flow_m3_h: float
) -> tuple[DeviceSize | None, bool]:
    """The size that an element's names give, else the smallest that takes the flow; and which it was."""
    if not sizes:
        return None, False
    text = " | ".join((element.name, element.type_name, element.object_type, element.description)).casefold()
    own = [size for size in sizes if size.type_name and size.type_name.casefold() in text]
    sizes = own or [size for size in sizes if not size.type_name]
    named = [size for size in sizes if size.label and re.search(_pattern(size.label), text)]
    if not named and (found := _DN.search(text)) and (dns := [size.dn for size in sizes if size.dn]):
        dn = max((dn for dn in dns if dn <= int(found[1])), default=min(dns))
        named = [size for size in sizes if size.dn == dn]
    return smallest_for(named or sizes, flow_m3_h) if sizes else None, bool(named)


def _pattern(label: str) -> str:
    """A size as people write it: "Q3 2.5" is also "Q3=2,5"."""
    parts = (
        re.escape(part).replace(r"\.", "[.,]") for part in re.findall(r"[\d.]+|[^\d.\s]+", label.casefold())
    )
    return rf"(?<![^\W_]){'[ =_-]*'.join(parts)}(?:[.,]0)?(?![.,]?\d|/\d|\")"


def _listed(
    graph: Graph, element: int, service: str, size: DeviceSize, is_named: bool, flow_m3_h: float
) -> Remarking[Device]:
    loss_pa, category = size.loss_pa(flow_m3_h), graph.roles[element].category
    is_unknown = category == "equipment" and size.source.grade is not None
    yield cite("subject.device", size.source, category=category, service=service)
    if flow_m3_h > size.most_m3_h * 1.001:
        yield flag("device-flow.over", [element], size=size.label, flow_m3_h=flow_m3_h, most=size.most_m3_h)
    if is_unknown:
        yield flag("unknown-device.loss", [element], kpa=loss_pa / 1000)
        yield assume("assumed.unknown-device", 0, device=graph.name(element), kpa=loss_pa / 1000)
    elif category == "pressure_reducer":
        yield assume("assumed.reducer-fall", 1)
    elif category in HEATERS and not size.rated_m3_h:
        yield assume("assumed.instant-heater", 1, category=category, kpa=loss_pa / 1000)
    elif size.label and not is_named:
        yield assume("assumed.device-size", 1, category=category)
    else:
        yield assume("assumed.device", 1, category=category)
    basis = phrase("basis.named" if is_named else "basis.selected" if size.label else "basis.table")
    return Device(loss_pa, basis, size.label, size.source.grade, is_unknown=is_unknown)
