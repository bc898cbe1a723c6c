"""For fixtures with no pipes: the service pipe, and the supply pressure that they will need."""

from collections.abc import Mapping, Sequence

from ifcsize.hydraulics import fluids, friction
from ifcsize.hydraulics.catalogue import Series
from ifcsize.hydraulics.devices import DeviceTable, smallest_for
from ifcsize.model.outcome import ServiceEstimate
from ifcsize.model.remarks import Remarking, assume, cite, flag
from ifcsize.model.vocabulary import COLD
from ifcsize.network.graph import Graph
from ifcsize.services.common.materials import erosion_limit
from ifcsize.services.common.rows import size_row
from ifcsize.services.water.draws import UnitDraw
from ifcsize.services.water.methods.base import Method, Position

TAP_HEIGHT_M, SHOWER_HEIGHT_M = 1.0, 2.0
SERVICE_LENGTH_M = 10.0
FITTINGS_SHARE = 0.5  # of the friction


def estimate_service(
    graph: Graph,
    method: Method,
    series: Series,
    outlets: Mapping[int, Sequence[UnitDraw]],
    devices: DeviceTable,
) -> Remarking[ServiceEstimate]:
    """The smallest service pipe within the limits, and the worst fixture's need on an assumed route."""
    water, elements, storeys = method.water, graph.elements, graph.storeys
    tally = method.tally(item for own in outlets.values() for item in own)
    flow, fluid = method.peak(tally) / 1000, fluids.water(water.cold_temperature_c)

    def floor_m(element: int) -> float:
        position = elements[element].position
        return storeys.get(elements[element].storey, position[2] if position else 0.0)

    ground = min([*map(floor_m, outlets), *sorted(storeys.values(), key=abs)[:1]])
    weight = fluid.density_kg_m3 * fluids.GRAVITY_M_S2 / 1000
    needs = [
        (
            draw.pressure_kpa,
            floor_m(element) - ground + (SHOWER_HEIGHT_M if draw.like == "shower" else TAP_HEIGHT_M),
        )
        for element, own in outlets.items()
        for draw, _ in own
    ]
    outlet_kpa, height = max(needs, key=lambda need: need[0] + need[1] * weight)
    places = [position for element in outlets if (position := elements[element].position)]
    spread = sum(
        max(each[axis] for each in places) - min(each[axis] for each in places) for axis in (0, 1) if places
    )
    route = SERVICE_LENGTH_M + height + spread

    service = Position(len(needs) == 1, True, True, tally.continuous_l_s > 0, False)
    given = water.max_velocity_main_m_s or water.max_velocity_m_s
    limit = given or method.velocity_limit(service, series.is_plastic)
    limit = min(limit, erosion_limit(series, COLD, water.cold_temperature_c))
    if not given and method.velocity_source:
        yield cite("subject.velocity", method.velocity_source)
    least_outer = max(draw.pp_outer_mm for own in outlets.values() for draw, _ in own) * (
        series.material == "pp"
    )
    fitting = [
        size
        for size in series.sizes
        if friction.velocity(flow, size.bore_mm / 1000) <= limit
        and size.outer_mm >= least_outer
        and size.bore_mm >= max(water.minimum_bore_mm, method.service_bore_mm)
        and method.allows(size, method.size_key(tally), route)
    ]
    size = fitting[0] if fitting else series.sizes[-1]
    if not fitting:
        yield flag("method-range.estimate", series=series.name, limit_m_s=limit)
    if method.size_key(tally):
        yield from method.size_remarks(size)
    pipes_kpa = (
        float(friction.gradient(flow, size.bore_mm / 1000, series.roughness_mm / 1000, *fluid)) * route / 1000
    )
    meters = [each for each in devices.get(("meter", "water"), devices["meter", ""]) if not each.type_name]
    parts = (
        ("at the outlet", outlet_kpa),
        (f"height, {height:.1f} m", height * weight),
        ("meter", smallest_for(meters, flow * 3600).loss_pa(flow * 3600) / 1000),
        (f"friction, {route:.0f} m", pipes_kpa),
        ("fittings", pipes_kpa * FITTINGS_SHARE),
    )
    yield assume(
        "assumed.estimate",
        0,
        series=series.name,
        tap_m=TAP_HEIGHT_M,
        shower_m=SHOWER_HEIGHT_M,
        route_m=SERVICE_LENGTH_M,
        fittings=FITTINGS_SHARE,
    )
    velocity = float(friction.velocity(flow, size.bore_mm / 1000))
    return ServiceEstimate(flow * 1000, size_row(size), velocity, sum(kpa for _, kpa in parts), parts)
