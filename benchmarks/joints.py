"""How well joints are rebuilt from geometry: strip a connected model's ports, and compare.

python -m benchmarks.joints [MODEL_OR_FOLDER...]
"""

import csv
import sys
from collections import Counter, defaultdict
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace

from ifcsize.classify import classify
from ifcsize.ifc.read import load
from ifcsize.joints.compatibility import carries, usual_joints
from ifcsize.joints.connect import connect
from ifcsize.model.elements import Model
from ifcsize.model.joints import Connections, Joint
from ifcsize.model.roles import Role
from ifcsize.model.vocabulary import PIPE
from ifcsize.settings.keys import Settings

SHARED_MODELS = Path(__file__).resolve().parents[2] / "shared" / "models"
LEAST_RECALL = 0.97
LEAST_PRECISION = 0.98

Pair = frozenset[int]


class Score(NamedTuple):
    """The true joints, and those found without ports."""

    true: set[Pair]
    found: set[Pair]
    unjudged: set[Pair]  # found, between two elements that the file leaves short of a link

    @property
    def recall(self) -> float:
        """The share of the true joints that were found."""
        return len(self.true & self.found) / len(self.true)

    @property
    def precision(self) -> float:
        """The share of the joints found that are true."""
        return len(self.true & self.found) / max(len(self.found), 1)


def joined(model: Model, settings: Settings | None = None) -> tuple[list[Role], Connections]:
    """Classify and connect."""
    settings = settings or Settings()
    table = files("ifcsize.tables").joinpath("fixtures.csv").read_text(encoding="utf-8")
    categories = [row["category"] for row in csv.DictReader(table.splitlines())]
    roles, _ = classify(model, settings, categories)
    return roles, connect(model, roles, settings)


def without_ports(model: Model) -> Model:
    """The same building as an exporter that writes no ports would give it."""
    return replace(model, ports=[], links=[])


def score(model: Model) -> Score:
    """Compare with the file's own links between pieces of pipework."""
    roles, _ = joined(model)
    pipework = {index for index, role in enumerate(roles) if role.kind or role.candidate}
    pairs = (frozenset((model.ports[a].element, model.ports[b].element)) for a, b in model.links)
    true = {pair for pair in pairs if len(pair) == 2 and pair <= pipework}
    ports = Counter(port.element for port in model.ports)
    unported = {index for index in pipework if roles[index].kind == PIPE and not ports[index]}
    found = _without(unported, joined(without_ports(model))[1].joints)
    links = Counter(element for pair in true for element in pair)
    usual = {index: usual_joints(roles[index]) if carries(roles[index]) else 0 for index in pipework}
    silent = {
        index for index in pipework if not ports[index] or links[index] < max(ports[index], usual[index])
    }
    unjudged = {pair for pair in found - true if pair <= silent}
    return Score(true, found - unjudged, unjudged)


def _without(pipes: set[int], joints: list[Joint]) -> set[Pair]:
    """The joined pairs, with each chain of these pipes counted as one joint between its two neighbours."""
    neighbours = defaultdict(set)
    for joint in joints:
        neighbours[joint.a].add(joint.b)
        neighbours[joint.b].add(joint.a)
    for pipe in pipes:
        around = neighbours.pop(pipe, set())
        for other in around:
            neighbours[other] = (neighbours[other] | around) - {pipe, other}
    return {frozenset((a, b)) for a, others in neighbours.items() for b in others}


def main(arguments: list[str]) -> int:
    """Print a row for each model that has links and geometry. Exit with 1 if one falls short."""
    places = [Path(argument) for argument in arguments] or [SHARED_MODELS]
    paths = [
        path for place in places for path in (sorted(place.glob("*.ifc")) if place.is_dir() else [place])
    ]
    print(f"{'model':34}{'true':>6}{'found':>7}{'right':>7}{'recall':>9}{'precision':>11}{'unjudged':>10}")
    passed = True
    for path in paths:
        model = load([path], Settings()).model
        if model.links and any(element.shape for element in model.elements) and (result := score(model)).true:
            counts = f"{len(result.true):6}{len(result.found):7}{len(result.true & result.found):7}"
            print(
                f"{path.stem:34}{counts}{result.recall:9.1%}{result.precision:11.1%}{len(result.unjudged):10}"
            )
            passed &= result.recall >= LEAST_RECALL and result.precision >= LEAST_PRECISION
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
