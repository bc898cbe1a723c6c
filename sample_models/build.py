"""Write the sample models: python -m sample_models.build [FOLDER]"""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

from sample_models.drains import drains
from sample_models.flats import flats
from sample_models.house import house
from sample_models.toolkit import Building, Export, write
from sample_models.ward import ward
from sample_models.washroom import washroom

FOLDER = Path(__file__).parent
SAMPLES: dict[str, tuple[Callable[[], Building], Export]] = {
    "house": (house, Export()),
    "house_architect": (house, Export(unit="m", ports="none", content="architect")),
    "flats": (flats, Export()),
    "flats_faulty": (partial(flats, faulty=True), Export()),
    "ward": (ward, Export()),
    "washroom": (washroom, Export()),
    "drains": (drains, Export()),
}


def build(folder: Path = FOLDER) -> list[Path]:
    folder.mkdir(parents=True, exist_ok=True)
    return [write(make(), folder / f"{name}.ifc", export) for name, (make, export) in SAMPLES.items()]


def main() -> None:
    parser = argparse.ArgumentParser(description="Write the sample models.")
    parser.add_argument("folder", nargs="?", type=Path, default=FOLDER, help="default: beside this script")
    for path in build(parser.parse_args().folder):
        print(path)


if __name__ == "__main__":
    main()
