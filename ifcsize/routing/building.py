"""The route through one building, stage by stage."""

from collections.abc import Mapping, Sequence

import numpy as np
import shapely
from msgspec import Struct
from msgspec.structs import replace

from ifcsize.model.elements import Point
from ifcsize.model.remarks import Remarking, assume, flag, phrase
from ifcsize.model.vocabulary import HOT
from ifcsize.routing.floors import find_floors, floor_of, lowest_floor_m
from ifcsize.routing.lanes import Anchor, Lanes
from ifcsize.routing.lines import draw_lines
from ifcsize.routing.media import reached
from ifcsize.routing.needs import Host
from ifcsize.routing.plan import make_plan
from ifcsize.routing.plant import Entry, entry_near, heater_at, heater_near, propose_entry, propose_heater
from ifcsize.routing.practice import SERVICE_DEPTH_M, Spacing
from ifcsize.routing.prices import Shafts, price_stretches
from ifcsize.routing.rooms import wet_rooms
from ifcsize.routing.sites import Site
from ifcsize.routing.skeleton import Skeleton
from ifcsize.routing.steiner import grow_route
from ifcsize.routing.storeys import Storey, make_storeys
from ifcsize.routing.taps import TapChooser

# What passing a slab anywhere else costs, in metres of pipe.
_GIVEN_SHAFT_M, _MODELLED_SHAFT_M = 40.0, 6.0


class Wishes(Struct, frozen=True):
    """What the settings say of one building, in its frame."""

    entry: Point | None = None
    heater: Point | None = None
    shafts: tuple[Point, ...] = ()


class Routed(Struct, frozen=True):
    """A building and its route."""

    site: Site
    storeys: list[Storey]
    spacing: Spacing
    skeleton: Skeleton


def route_building(site: Site, wishes: Wishes, stated: Mapping[str, float]) -> Remarking[Routed | None]:
    """The route from one entry to the fixtures of a site. `stated` has the model's storeys."""
    fixtures, spacing = site.needs.fixtures, Spacing.of(len(site.needs.fixtures))
    hot = [host for host in fixtures if HOT in host.media]
    hosts = fixtures + (site.needs.heaters if hot and not wishes.heater else ())
    floors = find_floors(site.fabric, hosts, stated)
    storeys = make_storeys(site.fabric, floors, hosts, stated, spacing)
    lanes = [Lanes(storey, spacing) for storey in storeys]
    anchors = [each.anchors(storey.hosts) for each, storey in zip(lanes, storeys, strict=True)]
    meters = [(*host.centre.tolist(), floors[floor_of(floors, host.bottom_m)]) for host in site.needs.meters]
    start = wishes.entry or next(((x, y, z - SERVICE_DEPTH_M) for x, y, z in meters), None)
    given_m = [point[2] for point in (wishes.entry, *meters) if point]
    lowest = floor_of(floors, given_m[0] if given_m else lowest_floor_m(site.fabric, hosts, floors))
    heaters = list(hosts[len(fixtures) :])
    if hot and not heaters:
        number = floor_of(floors, wishes.heater[2]) if wishes.heater else lowest
        if wishes.heater:
            anchor = heater_near(wishes.heater, lanes[number])
        else:
            anchor = propose_heater(storeys[number], lanes[number], hot, start, spacing)
        heaters = [heater_at(anchor, storeys[number], spacing)]
        storeys[number] = replace(storeys[number], hosts=(*storeys[number].hosts, *heaters))
        anchors[number].append(anchor)
    if start:
        entry = entry_near(start, lowest, storeys[lowest], lanes[lowest])
    else:
        entry = propose_entry(lowest, storeys[lowest], lanes[lowest], heaters or fixtures)
    towards = np.mean([host.centre for host in heaters or fixtures], axis=0)
    skeleton = _find_route(storeys, lanes, anchors, entry, towards, _shafts(site, wishes), spacing)
    served = reached(skeleton) if skeleton else set()
    if hot and served.isdisjoint(host.guid for host in hot) and heaters[0].guid:
        yield flag("unrouted.no-way", [host.guid for host in heaters])
        return (
            yield from route_building(replace(site, needs=replace(site.needs, heaters=())), wishes, stated)
        )
    if missed := [host.guid for host in fixtures if host.guid not in served]:
        yield flag("unrouted.no-way", missed)
    if not skeleton or not served:
        return None
    at = site.frame.world(skeleton.point(skeleton.source))
    basis = (
        "route.entry-given" if wishes.entry else "route.entry-metered" if meters else "route.entry-proposed"
    )
    yield assume(basis, 1, at=at)
    if any(host.guid in served for host in hot):
        yield assume("route.heater", 1, which=_which(site, heaters, bool(wishes.heater)))
    return Routed(site, storeys, spacing, skeleton)


def _which(site: Site, heaters: Sequence[Host], is_given: bool) -> object:
    if heaters[0].guid:
        return phrase("route.heater-modelled", names=tuple(sorted({host.name for host in heaters})))
    at = site.frame.world((*heaters[0].centre, heaters[0].bottom_m))
    return phrase("route.heater-given" if is_given else "route.heater-proposed", at=at)


def _shafts(site: Site, wishes: Wishes) -> Shafts:
    if wishes.shafts:
        return Shafts(np.array(wishes.shafts)[:, :2], _GIVEN_SHAFT_M)
    stacked = shapely.get_parts(shapely.union_all([shaft.outline for shaft in site.fabric.shafts]))
    points = shapely.get_coordinates(shapely.point_on_surface(stacked))
    return Shafts(points, _MODELLED_SHAFT_M if len(points) else 0.0)


def _find_route(
    storeys: Sequence[Storey],
    lanes: Sequence[Lanes],
    anchors: Sequence[list[Anchor]],
    entry: Entry,
    towards: np.ndarray,
    shafts: Shafts,
    spacing: Spacing,
) -> Skeleton | None:
    """`anchors` has one for each host of each storey. There is no route if the meter has no room."""
    places = [own + [entry.anchor] * (number == entry.storey) for number, own in enumerate(anchors)]
    drawn = draw_lines(storeys, lanes, places, shafts.points, spacing)
    plans = [
        make_plan(
            lines, [places[k] for k in (number, number + 1, number - 1) if 0 <= k < len(places)], spacing
        )
        for number, lines in enumerate(drawn)
    ]
    placed = [
        (host, number, anchor)
        for number, storey in enumerate(storeys)
        for host, anchor in zip(storey.hosts, anchors[number], strict=True)
    ]
    islands: list[list[shapely.Geometry]] = [[] for _ in storeys]
    for host, number, anchor in placed:
        islands[number] += [host.outline] * (not anchor.on_wall)
    graph = price_stretches(storeys, plans, islands, shafts, spacing)
    chooser = TapChooser(graph, storeys, spacing)
    taps = [found for each in placed if (found := chooser.taps(*each))]
    if not (meter_run := chooser.meter_run(entry, towards)):
        return None
    heaters = [each for each in taps if each.host.is_heater]
    rooms = wet_rooms([each for each in taps if not each.host.is_heater], storeys)
    return grow_route(graph, storeys, rooms, heaters, entry, meter_run, bool(len(shafts.points)), spacing)
