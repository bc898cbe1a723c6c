"""From a model to its outcome, stage by stage. Nothing here reads or writes a file."""

from collections.abc import Callable
from pathlib import Path

from ifcsize.classify import classify
from ifcsize.classify.fixtures import group_parts
from ifcsize.gate.coverage import check_leftovers
from ifcsize.gate.findings import finding_of
from ifcsize.job import Job
from ifcsize.joints.connect import connect
from ifcsize.model.elements import Model
from ifcsize.model.outcome import Outcome
from ifcsize.model.vocabulary import CIRCULATION, COLD, HOT, OTHER, SERVICE_OF
from ifcsize.network.consumers import find_tails, name_consumers
from ifcsize.network.graph import build_graph
from ifcsize.network.returns import extend_returns, find_returns
from ifcsize.services.assembly import fill_outcome
from ifcsize.services.circulation import calculate_circulation
from ifcsize.services.circulation.hygiene import check_hot_volumes
from ifcsize.services.gas import calculate_gas
from ifcsize.services.heating import calculate_heating
from ifcsize.services.remarks import say_common
from ifcsize.services.water import calculate_water, say_water_method, schedule
from ifcsize.services.water.draws import Draws, Item
from ifcsize.services.water.estimate import estimate_service
from ifcsize.services.water.methods import choose_method
from ifcsize.settings.keys import Settings
from ifcsize.settings.library import Library
from ifcsize.settings.loading import given_keys
from ifcsize.sizing.specification import Pipework
from ifcsize.version import VERSION

Progress = Callable[[str], None]


def calculate(
    model: Model, settings: Settings, library: Library, mode: str, progress: Progress = lambda step: None
) -> Outcome:
    """Size or check a model."""
    method = choose_method(settings.water)
    progress("Finding pipes and fixtures")
    roles, flags = classify(model, settings, library.fixtures)
    progress("Joining the network")
    connections = connect(model, roles, settings)
    wholes, fixture_flags = group_parts(model, roles, connections)
    wholes |= connections.copies
    graph = build_graph(model.elements, roles, connections, wholes)
    media = list(connections.media)
    name_consumers(graph, media)
    for element in find_tails(graph, wholes.values()):
        media[element] = OTHER
    returns = find_returns(graph, media)
    for element in returns:
        media[element] = CIRCULATION
    extend_returns(graph)
    job = Job(mode, model, roles, media, graph, settings, library, Pipework(roles, media, settings, library))
    job.findings += [
        finding_of(each, model.elements)
        for each in (*model.flags, *flags, *connections.flags, *fixture_flags)
    ]
    if returns:
        job.flag(
            "inferred-medium",
            "This hot pipework leads back into its heater, and is taken as circulation.",
            returns,
        )

    progress("Sizing" if mode == "size" else "Checking")
    outcome = Outcome(mode, "", VERSION, _title(model, settings), model.files, given_keys(settings))
    draws = Draws(job, method)
    outlets = draws.of_all() if "water" in settings.sizing.services else {}
    if "water" in settings.sizing.services:
        _water(job, draws, outlets, outcome)
    services = {SERVICE_OF.get(joint.medium) for joint in connections.joints} & set(settings.sizing.services)
    if "heating" in services:
        calculate_heating(job)
    if "gas" in services:
        calculate_gas(job)
    check_leftovers(job)
    outcome.fixtures = schedule.fixture_schedule(job, method, outlets)
    say_common(job, method)
    fill_outcome(outcome, job, connections, wholes)
    return outcome


def _title(model: Model, settings: Settings) -> str:
    return settings.project.name or " + ".join(Path(file.path).stem for file in model.files)


def _water(job: Job, draws: Draws, outlets: dict[int, list[Item]], outcome: Outcome) -> None:
    method = draws.method
    networks = calculate_water(job, draws)
    warm = calculate_circulation(job, networks) if CIRCULATION in job.media else {}
    heated = set()
    for number, fed in enumerate(networks):
        check_hot_volumes(job, fed.sized, warm.get(number, ()))
        if fed.sized.sheet.tree.links[0].medium == COLD:
            heated |= {row.index for row in fed.outlets.values() if row.medium == HOT}
    schedule.set_demand(job, method, outlets, heated)
    if outlets or networks:
        outcome.storey_demand = schedule.storey_demand(job, method, outlets)
        outcome.method_peaks = schedule.method_peaks(job, method, outlets)
        say_water_method(job, method, bool(networks))
    if outlets and not networks:
        outcome.estimate = estimate_service(job, method, outlets)
