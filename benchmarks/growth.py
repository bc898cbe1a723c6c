"""How a run grows on crowded models: python -m benchmarks.growth [--count N] [KIND...]

Each kind is sized at one count of elements and at four times that. Linear growth gives a ratio of 4, and
quadratic growth 16. Time is CPU time, and memory is what the run adds to a process at its peak.
Needs Linux or macOS.
"""

import argparse
import multiprocessing
import random
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import ifcsize
from tests.support.step_text import Text

Place = tuple[float, float, float]
X, Y, Z = (1, 0, 0), (0, 1, 0), (0, 0, 1)


class Crowd(Text):
    """A model in mm. With `ports`, what is said to be joined has ports there, which may be `linked`."""

    def __init__(self, ports: bool = False, linked: bool = True) -> None:
        super().__init__()
        self.ports, self.linked, self.members = ports, linked, list[str]()

    def part(self, ifc_class: str, name: str, at: Place, along: Place, length: float, radius: float) -> str:
        placement = self.placement(at, z=along, x=Z if along != Z else X)
        square = f"IFCRECTANGLEPROFILEDEF(.AREA.,$,$,{2 * radius:f},{2 * radius:f})"
        profile = self.add(square) if ifc_class == "IFCPIPEFITTING" else self.circle(radius)
        shape = self.shape(self.extrusion(length, profile))
        self.members.append(self.element(ifc_class, name, shape, placement))
        return self.members[-1]

    def tube(self, at: Place, along: Place, length: float, radius: float = 10) -> str:
        return self.part("IFCPIPESEGMENT", "Pipe", at, along, length, radius)

    def join(self, a: str, b: str, at: Place) -> None:
        if self.ports:
            ports = [
                self.add(f"IFCDISTRIBUTIONPORT(@,$,$,$,$,{self.placement(at)},$,$,.PIPE.,$)") for _ in "ab"
            ]
            self.relate("NESTS", a, ports[:1])
            self.relate("NESTS", b, ports[1:])
            if self.linked:
                self.relate("CONNECTSPORTS", *ports, "$")

    def branch(self, main: str, at: Place) -> None:
        """A metre of pipe to a basin."""
        end = (at[0], at[1] + 1000, at[2])
        pipe = self.tube(at, Y, 1000)
        self.join(main, pipe, at)
        self.join(pipe, self.part("IFCSANITARYTERMINAL", "Washbasin", end, Y, 300, 150), end)

    def assign(self, name: str) -> None:
        """Put all that is in no system yet into one."""
        if self.members:
            self.relate("ASSIGNSTOGROUP", self.members, "$", self.add(f"IFCSYSTEM(@,$,'{name}',$,$)"))
        self.members = []

    def save(self, path: Path) -> Path:
        self.assign("Cold water")
        path.write_text(str(self), encoding="ascii")
        return path


def header(
    count: int, ifc_class: str, name: str, ports: bool, linked: bool = True, valved: bool = False
) -> Crowd:
    """One element with a branch every 0.5 m."""
    crowd = Crowd(ports, linked)
    main = crowd.part(ifc_class, name, (0, 0, 0), X, 500 * count + 500, 50)
    crowd.join(crowd.tube((-2000, 0, 0), X, 2000, 50), main, (0, 0, 0))
    for number in range(1, count + 1):
        at = 500 * number, 50, 0
        if valved:
            valve = crowd.part("IFCVALVE", "Ball valve", at, Y, 60, 15)
            crowd.join(main, valve, at)
            crowd.branch(valve, (at[0], 110, 0))
        else:
            crowd.branch(main, at)
    return crowd


def heating(count: int) -> Crowd:
    """A supply and a return main with a small radiator every 0.5 m."""
    crowd = Crowd(ports=True)
    boiler = crowd.part("IFCBOILER", "Boiler", (-500, 0, 100), X, 500, 300)
    places = range(500, 500 * count + 1, 500)
    radiators = [crowd.part("IFCSPACEHEATER", "Radiator", (x, 1050, 100), Y, 100, 150) for x in places]
    crowd.property_set("Heating", [crowd.value("OutputCapacity", "IFCPOWERMEASURE(200.)")], radiators)
    crowd.members = []
    for name, z in (("Heating supply", 200), ("Heating return", 0)):
        main = crowd.tube((0, 0, z), X, 500 * count, 50)
        crowd.join(boiler, main, (0, 0, z))
        for x, radiator in zip(places, radiators, strict=True):
            pipe = crowd.tube((x, 50, z), Y, 1000)
            crowd.join(main, pipe, (x, 50, z))
            crowd.join(pipe, radiator, (x, 1050, z))
        crowd.assign(name)
    return crowd


def heap(count: int, ifc_class: str, spread_mm: float) -> Crowd:
    """Elements thrown into one place, beside a pipe to a basin."""
    crowd, chance = header(1, "IFCPIPESEGMENT", "Pipe", False), random.Random(1)
    for _ in range(count):
        x, y, z = (chance.uniform(0, spread_mm) for _ in range(3))
        crowd.part(ifc_class, "", (x, y - 900, z), chance.choice((X, Y, Z)), 60, 10)
    return crowd


def overlapping(count: int, shift_mm: float, growth_mm: float) -> Crowd:
    """Pipes along one line, each a little further on or a little longer."""
    crowd = header(1, "IFCPIPESEGMENT", "Pipe", False)
    for number in range(count):
        crowd.tube((shift_mm * number, -900, 0), X, 10_000 + growth_mm * number)
    return crowd


KINDS: dict[str, Callable[[int], Crowd]] = {
    f"{kind}{'' if ports else '-no-ports'}": partial(header, ifc_class=ifc_class, name=name, ports=ports)
    for kind, ifc_class, name in (
        ("manifold", "IFCPIPEFITTING", "Manifold"),
        ("fitting", "IFCPIPEFITTING", "Fitting"),
        ("main", "IFCPIPESEGMENT", "Pipe"),
    )
    for ports in (True, False)
} | {
    "manifold-unlinked": partial(
        header, ifc_class="IFCPIPEFITTING", name="Manifold", ports=True, linked=False
    ),
    "valves-no-ports": partial(header, ifc_class="IFCPIPEFITTING", name="Fitting", ports=False, valved=True),
    "heating": heating,
    "copied-fittings": partial(heap, ifc_class="IFCPIPEFITTING", spread_mm=0),
    "heap-of-fittings": partial(heap, ifc_class="IFCPIPEFITTING", spread_mm=50),
    "heap-of-pipes": partial(heap, ifc_class="IFCPIPESEGMENT", spread_mm=50),
    "copied-pipes": partial(overlapping, shift_mm=0, growth_mm=0),
    "staggered-pipes": partial(overlapping, shift_mm=3, growth_mm=0),
    "nested-pipes": partial(overlapping, shift_mm=0, growth_mm=20),
}


def run(model: Path) -> str:
    """Size a model, and say whether that was done or refused."""
    try:
        ifcsize.size(model, {"water": {"supply_pressure_kpa": 450}})
    except ifcsize.IfcSizeError:
        return "refused"
    return "sized"


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def measure(model: Path) -> tuple[float, float, str]:
    start, before = time.process_time(), peak_megabytes()
    outcome = run(model)
    return time.process_time() - start, peak_megabytes() - before, outcome


def build(kind: str, count: int, path: Path) -> None:
    KINDS[kind](count).save(path)


def cost(kind: str, count: int, path: Path) -> tuple[float, float, str]:
    """Seconds, megabytes and outcome. Building and sizing each have a process of their own."""
    with multiprocessing.get_context("fork").Pool(1, maxtasksperchild=1) as pool:
        pool.apply(build, (kind, count, path))
        return pool.apply(measure, (path,))


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", metavar="KIND", help=", ".join(KINDS))
    parser.add_argument("--count", type=int, default=1000, help="the smaller count")
    arguments = parser.parse_args()
    print("| Kind | Outcome | Seconds | Peak MB |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as name:
        path = Path(name) / "model.ifc"
        run(KINDS["manifold-no-ports"](3).save(path))  # imports, and reads the tables
        for kind in arguments.kinds or KINDS:
            small, large = (cost(kind, times * arguments.count, path) for times in (1, 4))
            ratios = (f"{large[n]:.2f} / {small[n]:.2f} = {large[n] / small[n]:.1f}" for n in (0, 1))
            print(f"| {kind} | {large[2]} | {' | '.join(ratios)} |", flush=True)


if __name__ == "__main__":
    main()
