"""From a model to its outcome, stage by stage. Nothing here reads or writes a file."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from ifcsize.classify import classify, settle_fixtures
from ifcsize.gate import inventory
from ifcsize.gate.coverage import check_blocks, check_coverage
from ifcsize.gate.findings import word_remarks
from ifcsize.gate.plausibility import check_plausibility, check_settings
from ifcsize.gate.sources import judge_sources
from ifcsize.gate.trials import HOUSEHOLD, Run, tried
from ifcsize.gate.verdict import apply_settings, rule_rows, settings_remarks, verdict_of
from ifcsize.joints.connect import connect
from ifcsize.model.elements import Model
from ifcsize.model.joints import Connections
from ifcsize.model.outcome import Outcome
from ifcsize.model.remarks import Flag, Judged, Remark, Remarking, assume, gather
from ifcsize.model.vocabulary import SERVICE_OF
from ifcsize.network.build import build_network
from ifcsize.network.graph import Graph
from ifcsize.services.circulation.service import calculate_circulation
from ifcsize.services.common.basis import sizing_basis
from ifcsize.services.common.calculation import Calculation, combine
from ifcsize.services.common.quantities import bill_of_quantities, totals
from ifcsize.services.drainage.loose_ends import loose_ends
from ifcsize.services.drainage.pipework import Drains, count_drains, find_drains, with_waste
from ifcsize.services.water.country import propose_method
from ifcsize.services.water.methods import choose_method
from ifcsize.services.water.schedule import NO_DEMAND, BuildingDemand, building_demand, fixture_schedule
from ifcsize.services.water.service import calculate_water
from ifcsize.settings.keys import Settings
from ifcsize.settings.library import Library
from ifcsize.settings.loading import given_keys
from ifcsize.sizing.specification import Specification
from ifcsize.version import VERSION

Progress = Callable[[str], None]


def calculate(
    model: Model,
    settings: Settings,
    library: Library,
    mode: str,
    progress: Progress = lambda step: None,
    earlier: Sequence[Remark] = (),
) -> Outcome:
    """Size or check a model. `earlier` is what there was to say of how it came about."""
    (graph, connections), read = gather(_network(model, settings, library, progress))
    spec, services = Specification(graph, settings, library, mode), settings.sizing.services
    progress("Sizing" if mode == "size" else "Checking")
    method = choose_method(settings.water)
    household = [method.draw(library.fixtures[name], medium, True) for name, medium in HOUSEHOLD]
    drains = find_drains(model, graph, connections) if "drainage" in services else None
    run = tried(graph, settings, household, mode, partial(_run, settings, library, drains))
    calculation, demand = run.calculation, run.demand
    named = {guid for guid, entry in settings.elements.items() if entry.source}
    lost = bool(named) and not named <= {each.guid for each in model.elements}
    networks, sourced = gather(judge_sources(graph, calculation, spec.is_check, lost))
    fixtures, scheduled = gather(fixture_schedule(graph, settings.water, demand.outlets))
    proposal, proposed = (
        gather(propose_method(graph, model.files, settings.water, library)) if demand.peaks else (None, [])
    )
    reasons, covered = gather(check_coverage(graph, library.fixtures, services, calculation))
    remarks = [
        *earlier,
        *read,
        *run.remarks,
        *sourced,
        *scheduled,
        *proposed,
        *covered,
        *check_plausibility(graph, calculation),
        *check_settings(graph, calculation, settings),
        *settings_remarks(settings),
    ]
    if drains:
        graph = with_waste(graph, drains)
    if idle_drains := 0 if drains else count_drains(graph, connections):
        remarks.append(assume("drainage.offer", 2, pipes=idle_drains))
    remarks += check_blocks(
        graph, services, calculation, [each for each in remarks if isinstance(each, Flag)]
    )
    worded = word_remarks(remarks, model.elements, settings.report.units == "us")
    findings = apply_settings(worded.findings, settings)
    pipes = inventory.all_pipes(graph, spec, services, calculation.pipes, reasons)
    return Outcome(
        mode=mode,
        verdict=verdict_of(findings),
        version=VERSION,
        title=settings.project.name or " + ".join(file.path.stem for file in model.files),
        files=list(model.files),
        settings=given_keys(settings),
        elements=inventory.element_rows(graph),
        joints=inventory.joint_rows(graph, connections.joints),
        pipes=pipes,
        outlets=sorted(calculation.outlets, key=lambda row: (row.guid, row.medium)),
        networks=networks,
        demand=dict(calculation.demand),
        findings=findings,
        rules=rule_rows(findings, worded.judged, pipes),
        assumptions=worded.assumptions,
        methods=worded.methods,
        sources=worded.sources,
        proposed_method=proposal,
        us_wording=worded.us_wording,
        asides=worded.asides,
        fixtures=fixtures,
        storey_demand=demand.storeys,
        estimate=demand.estimate,
        method_peaks=demand.methods,
        quantities=bill_of_quantities(graph, spec, services, calculation.pipes, calculation.takeoffs),
        totals=totals(spec, calculation.takeoffs),
        storeys=dict(model.storeys),
        open_ends=inventory.open_end_rows(
            graph, [*connections.open_ends, *(loose_ends(graph, drains, remarks) if drains else ())]
        ),
        other_types=inventory.other_types(graph),
        fabric=model.fabric,
        idle_drains=idle_drains,
    )


def _network(
    model: Model, settings: Settings, library: Library, progress: Progress
) -> Remarking[tuple[Graph, Connections]]:
    progress("Finding pipes and fixtures")
    roles, classified = classify(model, settings, library.fixtures)
    progress("Joining the network")
    connections = connect(model, roles, settings)
    yield from (*model.flags, *classified, *connections.flags)
    roles, connections, parts = yield from settle_fixtures(
        model, roles, connections, settings.input.diameters
    )
    yield Judged("dropped-data", len(model.files))
    return (yield from build_network(model, roles, connections, parts | connections.copies)), connections


def _run(
    settings: Settings,
    library: Library,
    drains: Drains | None,
    graph: Graph,
    mode: str,
    least_bores_mm: Mapping[int, float],
) -> Run:
    spec = Specification(graph, settings, library, mode, least_bores_mm)
    (calculation, demand), remarks = gather(_services(graph, settings, library, spec))
    if drains:
        from ifcsize.services.drainage.service import calculate_drainage

        drained, more = gather(calculate_drainage(graph, drains, settings, library, spec))
        calculation, remarks = combine([calculation, drained]), remarks + more
    return Run(calculation, demand, remarks)


def _services(
    graph: Graph, settings: Settings, library: Library, spec: Specification
) -> Remarking[tuple[Calculation, BuildingDemand]]:
    wanted, parts, demand = set(settings.sizing.services), [], NO_DEMAND
    if "water" in wanted:
        water = yield from calculate_water(graph, settings.water, library, spec)
        circulation = yield from calculate_circulation(
            graph, settings.circulation, library, spec, water, settings.water.method
        )
        demand = yield from building_demand(graph, settings.water, library, spec, water.networks)
        parts += [water.calculation, circulation, Calculation(demand=demand.peaks)]
    wanted &= {SERVICE_OF.get(medium) for medium in {edge.medium for own in graph.edges for edge in own}}
    if "heating" in wanted:  # a service is loaded only for a model that has it
        from ifcsize.services.heating.service import calculate_heating

        parts.append((yield from calculate_heating(graph, settings.heating, library, spec)))
    if "gas" in wanted:
        from ifcsize.services.gas.service import calculate_gas

        parts.append((yield from calculate_gas(graph, settings.gas, library, spec, settings.water.building)))
    calculation = combine(parts)
    if calculation.pipes:
        yield from sizing_basis(spec, calculation.pipes)
    return calculation, demand
