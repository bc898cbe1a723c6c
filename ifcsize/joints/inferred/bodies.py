"""Join by their bodies the elements that ports have left loose."""

from collections import Counter

import numpy as np

from ifcsize.joints import mixing
from ifcsize.joints.duplicates import drop_copied_bodies
from ifcsize.joints.inferred.clashes import reconsider
from ifcsize.joints.inferred.contacts import join_ends
from ifcsize.joints.inferred.hosts import join_hosts, join_taps
from ifcsize.joints.inferred.mating import join_parts, join_saddles
from ifcsize.joints.inferred.nodes import join_bodiless, join_nodes
from ifcsize.joints.ledger import Ledger
from ifcsize.joints.solids import Solids, mesh
from ifcsize.joints.spatial import Floats, Indices, overlaps
from ifcsize.model import vocabulary as v
from ifcsize.model.elements import Point

_FROM_A_JOINT_M = 1.0  # how far a host's missing connection may be from one that it has
_FROM_THE_ORIGIN_M = 3.0  # how far a proxy's body is taken to reach from its origin
_FEW_PROXIES = 100
_MOST_IN_A_ROW = 20


def join_bodies(ledger: Ledger) -> tuple[Solids, Solids]:
    """Make the joints that geometry shows. Returns the parts and the hosts that were meshed for it."""
    count = len(ledger.roles)
    loose = _loose_parts(ledger) if ledger.axes.lines else []
    solids = mesh(ledger.model, loose)
    drop_copied_bodies(ledger, solids)
    join_bodiless(ledger, solids, loose)
    parts = np.array([part for part in solids.bodies if ledger.live[part]], np.intp)
    join_ends(ledger, solids, parts)
    join_parts(ledger, solids, parts)
    reconsider(ledger)
    join_saddles(ledger, solids, parts)
    short = [part for part in parts.tolist() if ledger.lacks(part) and _is_piped(ledger, part)]
    hosts = mesh(ledger.model, _loose_hosts(ledger, solids, short))
    join_nodes(ledger, hosts)
    both = Solids({**{part: solids.bodies[part] for part in short}, **hosts.bodies}, count)
    join_hosts(ledger, both, np.array(short, np.intp), np.fromiter(hosts.bodies, np.intp))
    join_taps(ledger, hosts)
    reconsider(ledger)
    return solids, hosts


def _is_piped(ledger: Ledger, part: int) -> bool:
    """Whether a pipe lies a few fittings away at most."""
    near = [part]
    for element in near:
        if ledger.roles[element].kind == v.PIPE:
            return True
        near += [o for o in ledger.neighbours(element) if ledger.carries[o] and o not in near][
            : _MOST_IN_A_ROW - len(near)
        ]
    return False


def _loose_parts(ledger: Ledger) -> list[int]:
    """The fittings, valves and in-line devices that may have a joint that no port shows."""
    loose = []
    for index, role in enumerate(ledger.roles):
        if ledger.carries[index] and role.kind != v.PIPE and ledger.live[index]:
            joints, ports = len(ledger.at[index]), len(ledger.ports.get(index, ()))
            unported = joints < mixing.usual_joints(role) or not ports or index in ledger.unsure
            if unported or (joints < ports and ledger.free_ports(index)):
                loose.append(index)
    return loose


def _loose_hosts(ledger: Ledger, solids: Solids, short: list[int]) -> list[int]:
    """The outlets, equipment, proxies and furniture that a loose end might belong to. Meshing is slow."""
    ends = ledger.free_ends()
    owners = (ends >> 1).tolist() + short
    if not owners:
        return []
    loose_at = np.vstack([ledger.axes.points[ends], solids.centre[short]])
    hosts = [
        index
        for index, role in enumerate(ledger.roles)
        if ledger.live[index] and not ledger.carries[index] and role.kind != v.ACCESSORY
    ]
    unjoined = [host for host in hosts if not ledger.at[host]]
    proxies = [host for host in unjoined if not ledger.roles[host].kind]
    wanted = {host for host in unjoined if ledger.roles[host].kind} | _proxies_near(ledger, proxies, loose_at)
    joined = [(host, joint.point) for host in hosts for joint in ledger.at[host] if joint.point]
    joined += [(host, point) for host in hosts if ledger.at[host] for point in _spare_ports(ledger, host)]
    for row, column in zip(*_within([point for _, point in joined], loose_at, _FROM_A_JOINT_M), strict=True):
        host, medium = joined[row][0], ledger.labels[owners[column]]
        if host not in wanted and mixing.accepts(ledger.roles[host], medium) and _lacks(ledger, host, medium):
            wanted.add(host)
    in_scope = [ledger.labels[owner] != v.OTHER for owner in owners]
    return sorted(wanted | _furniture_near(ledger, loose_at[in_scope]))


def _spare_ports(ledger: Ledger, host: int) -> list[Point]:
    return [point for port in ledger.free_ports(host) if (point := ledger.model.ports[port].position)]


def _lacks(ledger: Ledger, host: int, medium: str) -> bool:
    """Whether a host that has joints could do with one more of this medium."""
    if ledger.roles[host].kind == v.EQUIPMENT and ledger.free_ports(host):
        return True
    return all(ledger.labels[other] != medium for other in ledger.neighbours(host)) or (
        not mixing.is_settled(medium) and len(ledger.at[host]) < 2
    )


def _proxies_near(ledger: Ledger, proxies: list[int], loose_at: Floats) -> set[int]:
    """Of an architect's thousands, those whose origin is near a loose end or says nothing of the body."""
    if len(proxies) <= _FEW_PROXIES:
        return set(proxies)
    near, unplaced = _by_origin(ledger, proxies, loose_at)
    return near | unplaced


def _furniture_near(ledger: Ledger, loose_at: Floats) -> set[int]:
    """Furniture is seldom a fixture, so that whose origin says nothing is meshed only if there is little."""
    furniture = [index for index, live in enumerate(ledger.live) if not live and ledger.is_furniture(index)]
    near, unplaced = _by_origin(ledger, furniture, loose_at)
    return near | unplaced if len(loose_at) and len(unplaced) <= _FEW_PROXIES else near


def _by_origin(ledger: Ledger, elements: list[int], loose_at: Floats) -> tuple[set[int], set[int]]:
    """Those whose origin is near a loose end, and those whose origin says nothing of the body."""
    origins = {element: ledger.model.elements[element].position for element in elements}
    crowd = Counter(origins.values())
    telling = {
        element: origin
        for element, origin in origins.items()
        if origin and any(origin[:2]) and crowd[origin] == 1
    }
    rows, _ = _within(list(telling.values()), loose_at, _FROM_THE_ORIGIN_M)
    return set(np.fromiter(telling, np.intp)[rows].tolist()), set(elements) - set(telling)


def _within(points: list[Point], others: Floats, reach_m: float) -> tuple[Indices, Indices]:
    at = np.array(points, float).reshape(-1, 3)
    return overlaps(at, at, others - reach_m, others + reach_m)
