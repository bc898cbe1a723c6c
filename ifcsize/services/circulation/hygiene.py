"""The three-litre rule: how much hot water may stand and cool before an outlet."""

from collections.abc import Collection

from ifcsize.job import Job
from ifcsize.model.remarks import Source
from ifcsize.model.vocabulary import HOT, OUTLET
from ifcsize.network.tree import LIVE
from ifcsize.sizing.sized import Sized

MOST_LITRES = 3.0


def check_hot_volumes(job: Job, sized: Sized, circulated: Collection[int]) -> None:
    """Judge the path to each hot outlet from its heater, or from the last of the `circulated` links."""
    litres: list[float] = []
    for index, link in enumerate(sized.sheet.tree.links):
        standing = link.medium == HOT and link.state == LIVE and index not in circulated
        size = sized.size_at(index) if standing else None
        litres.append(
            (litres[link.parent] if index else 0.0) + link.length_m * size.water_l_m if size else 0.0
        )
        if standing and link.kind == OUTLET:
            job.checked["three-litre"] += 1
            job.sources.add(("Three-litre rule", Source("DIN 1988-300, DVGW W 551", 2)))
            if litres[-1] > MOST_LITRES:
                message = (
                    f"{litres[-1]:.1f} litres stand uncirculated in the hot pipes to "
                    f"{job.label(link.element)}."
                )
                job.flag("three-litre", message, [link.element])
