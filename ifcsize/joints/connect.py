"""Which elements are joined, what each carries, and what is left open.

Joints come from port links, the settings, unlinked ports in one place, and the bodies of what is still loose.
"""

from collections import Counter

from ifcsize.joints.duplicates import drop_copies, settle_copies
from ifcsize.joints.inferred.bodies import join_bodies
from ifcsize.joints.inferred.positions import join_positions
from ifcsize.joints.ledger import Ledger
from ifcsize.joints.media.settle import settle_media
from ifcsize.joints.open_ends import find_open_ends, name_nearest
from ifcsize.joints.stated.bridges import Link, hold_back_spans, unreplaced
from ifcsize.joints.stated.links import join_links, join_settings, pipe_links
from ifcsize.model.elements import Model
from ifcsize.model.findings import Finding
from ifcsize.model.roles import Connections, Joint, Role
from ifcsize.model.vocabulary import OTHER
from ifcsize.settings.keys import Settings

_INFERRED = {"position": "unlinked ports that lie in one place", "geometry": "the elements' bodies"}


def connect(model: Model, roles: list[Role], settings: Settings) -> Connections:
    """Join the model's pipework and settle its media."""
    ledger = Ledger(model, roles, settings)
    links = pipe_links(ledger)
    drop_copies(ledger, links)
    links, spans = hold_back_spans(ledger, links)
    join_links(ledger, links)
    join_settings(ledger)
    join_positions(ledger)
    parts, hosts = join_bodies(ledger)
    kept = unreplaced(ledger, spans)
    join_links(ledger, kept)
    findings = settle_copies(ledger) + _replaced(model, set(spans) - set(kept))
    open_ends = find_open_ends(ledger, parts)
    entries = {end.element for end in open_ends if not roles[end.element].category.endswith("tee")}
    media, media_findings = settle_media(ledger, entries)
    open_ends = [end for end in open_ends if media[end.element] != OTHER]
    name_nearest(ledger, open_ends, media, hosts)
    findings += _inferred_joints(model, ledger.joints) + media_findings
    return Connections(ledger.joints, media, open_ends, ledger.copies, findings)


def _replaced(model: Model, links: set[Link]) -> list[Finding]:
    guids = sorted({model.elements[model.ports[port].element].guid for link in links for port in link})
    message = "Port links that reach over pipes with no ports were replaced by joints with those pipes."
    return [Finding("inferred-joint", message, tuple(guids))] if guids else []


def _inferred_joints(model: Model, joints: list[Joint]) -> list[Finding]:
    findings = []
    for basis, evidence in _INFERRED.items():
        inferred = [joint for joint in joints if joint.basis == basis]
        if inferred:
            ways = Counter(joint.detail.partition(",")[0] for joint in inferred)
            listed = "; ".join(f"{way}: {count}" for way, count in sorted(ways.items()))
            guids = sorted(
                {model.elements[element].guid for joint in inferred for element in (joint.a, joint.b)}
            )
            findings.append(
                Finding("inferred-joint", f"Joints were inferred from {evidence} ({listed}).", tuple(guids))
            )
    return findings
