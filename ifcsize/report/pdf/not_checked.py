"""What a pass does not vouch for."""

from collections.abc import Iterator

from ifcsize.model.outcome import Outcome
from ifcsize.model.vocabulary import GAS
from ifcsize.report.listings import services_left_out
from ifcsize.report.pdf.formatting import listed
from ifcsize.wording.text import counted

_NEVER = {
    "water": "backflow protection, water quality, the capacity of heaters and tanks",
    "heating": "the rooms' heat loads, safety valves, expansion vessels",
    GAS: "ventilation, flues, gas tightness",
    "drainage": "traps, cleanouts, backflow levels, the capacity of air valves",
}
_ANY = "water hammer, noise, thermal expansion, supports, fire stopping, clashes"


def not_checked(outcome: Outcome) -> Iterator[str]:
    """First what this run left out, then what no run checks of the services in the model."""
    if left_out := services_left_out(outcome):
        yield left_out
    if outcome.idle_drains:
        yield f'Drains ({counted(outcome.idle_drains, "pipe")}). Add "drainage" to sizing.services for them.'
    if partly := [each.rule for each in outcome.rules if each.unchecked]:
        yield f"On the pipes that were not calculated: {listed(partly, 8)}."
    if outcome.mode == "size" and outcome.networks:
        yield "The sizes as drawn. The verdict is on the sizes that ifcsize chose."
    present = {each.service for each in outcome.networks}
    own = [words for service, words in _NEVER.items() if service in present]
    yield f"By any run: {'; '.join([_ANY, *own])}; rainwater, ducts and sprinklers."
