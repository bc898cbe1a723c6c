"""What holds for the pipes of every service: how friction is calculated, and how sizes are chosen."""

from collections.abc import Iterator, Sequence

from ifcsize.model.outcome import PipeRow
from ifcsize.model.remarks import Judged, Remark, assume, explain, flag, phrase
from ifcsize.sizing.specification import Specification


def sizing_basis(spec: Specification, pipes: Sequence[PipeRow]) -> Iterator[Remark]:
    """The methods behind some calculated pipes, and the sizes among them that have no price."""
    yield explain("heading.friction", phrase("method.friction"), 1)
    if spec.is_check:
        return
    cost = phrase("strategy.prices" if spec.prices else "strategy.wall")
    strategy = phrase(
        "strategy.least-cost" if spec.strategy == "least-cost" else "strategy.handbook", cost=cost
    )
    yield explain("heading.sizes", phrase("method.sizes", strategy=strategy), 3)
    if not spec.prices:
        if spec.strategy == "least-cost":
            yield assume("assumed.cost", 3)
        return
    yield Judged("missing-price", len(pipes))
    unpriced: dict[tuple[str, str], list[int]] = {}
    for pipe in pipes:
        if pipe.size and (pipe.size.series, pipe.size.outer_mm) not in spec.prices:
            unpriced.setdefault((pipe.size.series, pipe.size.label), []).append(pipe.index)
    for (series, label), elements in sorted(unpriced.items()):
        yield flag("missing-price.size", elements, series=series, size=label)
