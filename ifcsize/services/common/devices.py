"""What the devices of a tree lose: by the settings, else as the model states, else by the table."""

import math
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping

from msgspec.structs import replace

from ifcsize.classify import type_key
from ifcsize.classify.hidden_losses import is_lossless_coil
from ifcsize.classify.tokens import DYNAMIC_PA
from ifcsize.hydraulics.devices import DeviceSize, DeviceTable, kv_loss_pa
from ifcsize.model.findings import BLOCKED, ERROR
from ifcsize.model.remarks import Phrase, Remark, Remarking, assume, cite, flag, phrase
from ifcsize.model.roles import Role
from ifcsize.model.stated import NOTHING_STATED
from ifcsize.model.vocabulary import CIRCULATION, EQUIPMENT, GAS, HEATERS, OUTLET, PIPE, SERVICE_OF, SUPPLY
from ifcsize.network.graph import Graph
from ifcsize.services.common.device_sizes import names_rating, overload_m3_h, size_of
from ifcsize.sizing.duty import LIVE, Device, Loading

LEAST_SHARE = 0.1  # of the table's loss; a device that states less carries a library's default
_LEAST_KV_SHARE = 0.001
SHUTTING_SHARE = 1.45  # of its rated flow, at which a gas flow monitor of type K has shut
_STORES = ("water_heater", "gas_storage_heater")
_RESETTING = ("pressure_reducer", "pump")
_RATED = ("meter", "gas_flow_monitor")
_TRIED = ("tried.control", "tried.check", "tried.heater", "tried.any-heater")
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
    charged, unlisted = set(charged), set(unlisted)
    devices, done = {}, set(charged)
    covered = _covered(graph, loading, unlisted)
    behind: dict[str, list[int]] = defaultdict(list)  # by type
    lossless: dict[str, list[int]] = defaultdict(list)
    for index, link in enumerate(loading.tree.links):
        role = graph.roles[link.element]
        has_loss = role.override.loss_kpa is not None
        if (link.kind == PIPE and not has_loss) or loading.states[index] != LIVE or link.element in done:
            continue
        service = "circulation" if link.medium == CIRCULATION else SERVICE_OF[link.medium]
        draws = link.kind == OUTLET and service != "heating"
        if (link.medium == GAS and role.category in HEATERS) or (
            draws and not (role.has_own_loss or role.least_loss_pa)
        ):
            continue  # a heater's loss is that of its water side
        if not draws or link.medium == GAS:  # a mixer's loss is due on both its supplies
            done.add(link.element)
        flow_m3_h = loading.flows[index].m3_s * 3600
        category = EQUIPMENT if role.evidence.may_be_device else role.category
        sizes = table.get((category, service), table.get((category, ""), ()))
        chosen_m3_h = loading.rings.chosen_for_m3_s.get(index, loading.flows[index].m3_s) * 3600
        size, is_named = size_of(
            graph.elements[link.element], () if link.kind == OUTLET else sizes, chosen_m3_h
        )
        device = None
        if index in covered and size and not (size.type_name or role.has_own_loss):
            behind[type_key(graph.elements[link.element])].append(link.element)
            continue
        if has_loss:
            device = Device(_given_pa(role, flow_m3_h), phrase("basis.settings"))
        elif role.has_own_loss and draws:
            yield assume("assumed.outlet-drop")
        elif role.has_own_loss and not (role.category in _BOILERS and service == "water"):
            device = yield from _stated(role, size, flow_m3_h, density_kg_m3)
        doubted = None
        if size and service == "water" and link.element not in unlisted:
            doubted = _too_small(role, device, size, flow_m3_h)
        if doubted:
            device = None
            yield flag("passed-over.small-loss", [link.element], property=doubted, category=role.category)
        if link.element in unlisted:
            if size and size.label and device is None:
                device = Device(0.0, phrase("basis.named" if is_named else "basis.selected"), size.label)
        elif size and role.category == "pressure_reducer":
            listed = yield from _listed(graph, link.element, service, size, is_named, flow_m3_h)
            if device is None:
                device = replace(listed, loss_pa=0.0, fall_pa=listed.loss_pa)
            elif not (has_loss or role.stated.drop_pa or role.stated.curve):  # a Kv gives no fall
                device = replace(device, fall_pa=listed.loss_pa, grade=listed.grade)
        elif size and device is None and role.override.zeta is None and (doubted or not role.own_zeta):
            device = yield from _listed(graph, link.element, service, size, is_named, flow_m3_h)
        # Where somebody gave its loss, only the rating of a meter or monitor still says what it takes.
        is_rated = is_named and category in _RATED
        if size and (
            is_rated or (device and device.size == size.label and (is_named or link.element not in unlisted))
        ):
            yield from _check_flow(graph, link.element, category, service, size, is_named, flow_m3_h)
        if role.least_loss_pa > (device.loss_pa if device else 0.0):
            device = Device(role.least_loss_pa, phrase("basis.table"))
        if device:
            devices[index] = device
        elif (
            link.medium == SUPPLY
            and link.kind == OUTLET
            and is_lossless_coil(graph.elements[link.element], role)
        ):
            lossless[type_key(graph.elements[link.element])].append(link.element)
    yield from (flag("unknown-device.behind", elements) for elements in behind.values())
    yield from (flag("unknown-device.no-loss", elements) for elements in lossless.values())
    yield from _stated_zetas(graph, loading)
    yield from _tried(graph, loading, charged)
    return devices


def _tried(graph: Graph, loading: Loading, charged: Container[int]) -> Iterator[Remark]:
    """Name the valves and heaters that may lose more than they are charged."""
    alike: dict[tuple[Phrase, Phrase, str], list[int]] = defaultdict(list)
    for element, link in loading.tree.feeder.items():
        for each in graph.roles[element].evidence.suspicions:
            if each.why.key in _TRIED and element not in charged and loading.states[max(link, 0)] == LIVE:
                is_heater = each.field == "category"
                if not is_heater or SERVICE_OF[loading.tree.links[max(link, 0)].medium] == "water":
                    alike[each.why, each.reading, each.setting].append(element)
    for (why, reading, setting), elements in alike.items():
        yield flag("unknown-device.tried", elements, why=why, reading=reading, setting=setting)


def _covered(graph: Graph, loading: Loading, sources: Container[int]) -> set[int]:
    """The links of valves that may be a device, and lie behind another such.

    Most are stop valves, so a path is charged for one. A meter that is the source, a reducer or a pump sets
    the pressure anew, and the count starts again.
    """
    covered: set[int] = set()
    behind: set[int] = set()
    for index, link in enumerate(loading.tree.links):
        role = graph.roles[link.element]
        if role.evidence.may_be_device and role.kind != EQUIPMENT:
            covered.update([index] if link.parent in behind else ())
            behind.add(index)
        elif link.parent in behind and link.element not in sources and role.category not in _RESETTING:
            behind.add(index)
    return covered


def _given_pa(role: Role, flow_m3_h: float) -> float:
    """With a rated flow, a loss goes with the square of the flow."""
    rated_l_s = role.override.rated_flow_l_s
    return (role.override.loss_kpa or 0) * 1000 * (flow_m3_h / 3.6 / rated_l_s if rated_l_s else 1.0) ** 2


def _stated(role: Role, size: DeviceSize | None, flow_m3_h: float, density_kg_m3: float) -> Remarking[Device]:
    """The greater of what its Kv and its pressure drop give."""
    kv, drop, rated = role.stated.kv_m3_h, role.stated.drop_pa, role.stated.flow_l_s
    # A backflow preventer must be pushed open, and loses nearly as much at a trickle. So does a
    # valve that holds its flow.
    is_sprung = role.category in ("backflow_preventer", "pressure_independent_valve")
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
    if curve := role.stated.curve:
        found.append(Device(curve.loss_pa(flow_m3_h / 3.6), phrase("basis.curve", property=curve.name)))
        yield assume("assumed.stated-curve", 1, property=curve.name)
    return max(found, key=lambda device: device.loss_pa)


def _too_small(role: Role, stated: Device | None, size: DeviceSize, flow_m3_h: float) -> str | None:
    """The property whose ζ, pressure drop or Kv gives less than a device of this kind can lose."""
    if role.override.loss_kpa is not None or role.category in ("equipment", "pressure_reducer"):
        return None
    least_pa = LEAST_SHARE * size.loss_pa(flow_m3_h)
    if zeta := role.own_zeta:
        is_small = role.category == "backflow_preventer" or zeta.value * DYNAMIC_PA < least_pa
        return zeta.name if is_small else None
    drop, kv = role.stated.drop_pa, role.stated.kv_m3_h
    if stated and (curve := role.stated.curve) and not drop:
        return curve.name if max(curve.points[-1][1], stated.loss_pa) < least_pa else None
    if stated and kv and not drop:  # a large one loses little at a small flow, so only the absurd is doubted
        return kv.name if stated.loss_pa < _LEAST_KV_SHARE * size.loss_pa(flow_m3_h) else None
    return drop.name if stated and drop and max(drop.value, stated.loss_pa) < least_pa else None


def _stated_zetas(graph: Graph, loading: Loading) -> Iterator[Remark]:
    roles = (graph.roles[element] for element in loading.tree.feeder)
    stating = [role for role in roles if role.stated is not NOTHING_STATED and role.kind != PIPE]
    for name in sorted({zeta.name for role in stating if (zeta := role.own_zeta)}):
        yield assume("assumed.stated-zeta", 1, property=name)
    plain = (
        role for role in stating if not (role.has_own_loss or role.own_zeta) and role.override.zeta is None
    )
    for name in sorted({length.name for role in plain if (length := role.stated.equivalent_mm)}):
        yield assume("assumed.stated-equivalent", 1, property=name)


def _check_flow(
    graph: Graph,
    element: int,
    category: str,
    service: str,
    size: DeviceSize,
    is_named: bool,
    flow_m3_h: float,
) -> Iterator[Remark]:
    """Whether a size takes its flow, whoever gives its loss."""
    is_monitor = category == "gas_flow_monitor" and is_named
    if is_monitor and flow_m3_h >= SHUTTING_SHARE * (size.rated_m3_h or math.inf):
        yield flag("device-flow.shuts", [element], severity=ERROR, size=size.label, flow_m3_h=flow_m3_h)
    elif category == "meter" and is_named and flow_m3_h > (most := overload_m3_h(size)) * 1.001:
        is_sure = names_rating(graph.elements[element])
        yield flag(
            "device-flow.overloaded",
            [element],
            severity=ERROR if is_sure else BLOCKED,
            size=size.label,
            flow_m3_h=flow_m3_h,
            most=most,
            unsure=not is_sure,
        )
    elif flow_m3_h <= size.most_m3_h * 1.001:
        return
    elif service == "gas":
        yield flag("device-flow.gas", [element], size=size.label, flow_m3_h=flow_m3_h, most=size.most_m3_h)
    else:
        flow_l_s, most_l_s = flow_m3_h / 3.6, size.most_m3_h / 3.6
        yield flag("device-flow.over", [element], size=size.label, flow_l_s=flow_l_s, most_l_s=most_l_s)


def _listed(
    graph: Graph, element: int, service: str, size: DeviceSize, is_named: bool, flow_m3_h: float
) -> Remarking[Device]:
    loss_pa, category = size.loss_pa(flow_m3_h), graph.roles[element].category
    category = EQUIPMENT if graph.roles[element].evidence.may_be_device else category
    is_unknown = category == "equipment" and size.source.grade is not None
    yield cite("subject.device", size.source, category=category, service=service)
    if is_unknown:
        yield flag("unknown-device.loss", [element], kpa=loss_pa / 1000)
        yield assume("assumed.unknown-device", 0, device=graph.name(element), kpa=loss_pa / 1000)
    elif category == "pressure_reducer":
        yield assume("assumed.reducer-fall", 1)
    elif category in HEATERS and category not in _STORES and not size.rated_m3_h:
        yield assume("assumed.instant-heater", 1, category=category, kpa=loss_pa / 1000)
    elif size.label and not is_named:
        yield assume("assumed.device-size", 1, category=category, service=service, size=size.label)
    elif category in _STORES and not size.rated_m3_h:
        yield assume("assumed.store", 1, category=category, kpa=loss_pa / 1000)
    else:
        yield assume("assumed.device", 1, category=category)
    basis = phrase("basis.named" if is_named else "basis.selected" if size.label else "basis.table")
    return Device(
        loss_pa,
        basis,
        size.label,
        size.source.grade,
        is_unknown=is_unknown,
        is_selected=bool(size.label) and not is_named,
    )
