"""The few joints that are made although the two sides' media differ."""

from collections import defaultdict

from ifcsize.joints import mixing
from ifcsize.joints.ledger import Ledger, Offer
from ifcsize.model import vocabulary as v

_EXACT_M = 0.003
_FEED_ELEMENTS = 40  # how far up the cold pipework a return may enter from its heater


def reconsider(ledger: Ledger) -> None:
    """Join a return to a heater's cold feed, a mixing valve's third leg, and a single mislabelled piece."""
    ledger.clashes = [offer for offer in ledger.clashes if ledger.is_open(offer)]
    around = defaultdict(list)
    for offer in ledger.clashes:
        if ledger.carries[offer.a] and ledger.carries[offer.b]:
            around[offer.a].append(offer)
            around[offer.b].append(offer)
            if ledger.is_open(offer) and (_returns_to_heater(ledger, offer) or _mixes(ledger, offer)):
                ledger.take(offer)
    for piece in sorted(around, key=lambda piece: (ledger.roles[piece].kind != v.PIPE, ledger.order[piece])):
        offers = [offer for offer in around[piece] if offer.gap_m <= _EXACT_M and offer.how != "side branch"]
        if _is_mislabelled(ledger, piece, [offer for offer in offers if ledger.is_open(offer)]):
            for offer in offers:
                if ledger.is_open(offer):
                    ledger.take(offer)


def feeds_heater(ledger: Ledger, element: int, media: list[str]) -> bool:
    """Whether a heater lies a short way along the cold pipework."""
    seen = [element]
    for current in seen:
        for other in ledger.neighbours(current):
            if ledger.roles[other].category in v.HEATERS or ledger.roles[other].category == "tank":
                return True
            if ledger.carries[other] and media[other] == v.COLD and other not in seen:
                seen += [other] if len(seen) < _FEED_ELEMENTS else []
    return False


def _returns_to_heater(ledger: Ledger, offer: Offer) -> bool:
    labels = ledger.labels
    if {labels[offer.a], labels[offer.b]} != {v.COLD, v.CIRCULATION}:
        return False
    return feeds_heater(ledger, offer.a if labels[offer.a] == v.COLD else offer.b, labels)


def _mixes(ledger: Ledger, offer: Offer) -> bool:
    """Whether it is the third joint of a valve, which makes that a three-way valve whatever its name."""
    for valve, other in ((offer.a, offer.b), (offer.b, offer.a)):
        media = [ledger.labels[element] for element in (other, *ledger.neighbours(valve))]
        is_valve = ledger.roles[valve].kind == v.VALVE and offer.gap_m <= _EXACT_M
        if is_valve and mixing.is_junction(ledger.roles[valve], media):
            return True
    return False


def _is_mislabelled(ledger: Ledger, piece: int, offers: list[Offer]) -> bool:
    """Whether it has no joint, and exactly fills a gap in a run of another medium of its own service."""
    role = ledger.roles[piece]
    others = {offer.a + offer.b - piece for offer in offers}
    media = {ledger.labels[other] for other in others}
    if ledger.at[piece] or role.override.medium or len(others) < 2 or len(media) != 1:
        return False
    (medium,) = media
    return mixing.is_settled(medium) and mixing.SERVICE.get(medium) == mixing.SERVICE.get(role.medium)
