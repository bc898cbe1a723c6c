"""What a model leaves open, as entries of the settings to fill in. No table is offered twice."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, get_args

from ifcsize.model import vocabulary as v
from ifcsize.model.findings import BLOCKED, WARNING, Finding
from ifcsize.model.outcome import ElementRow, OpenEndRow, Outcome, PipeRow
from ifcsize.report.settings_draft_rings import unstated_ring_joints
from ifcsize.settings.keys import Medium
from ifcsize.settings.library import Library
from ifcsize.wording.text import counted, place, printable, spoken

BLANK = '"?"'  # valid TOML that the settings refuse, so a forgotten one cannot pass for a value
MOST_SINGLE = 10  # entries for single elements of one type or one ring

Keys = dict[str, tuple[str, str]]  # key to its TOML value and a remark

_IGNORE: Keys = {"ignore": ("true", "or leave it out")}
_RING_KEYS: dict[str, Keys] = {
    "balancing_valve": {
        "loss_kpa": (BLANK, "its loss as it is set"),
        "rated_flow_l_s": (BLANK, "at this flow"),
    },
    "pressure_reducer": {"outlet_pressure_kpa": (BLANK, "")},
}
_CATEGORY: Keys = {"category": (BLANK, "")}
_FLOW: Keys = {"flow_l_s": (BLANK, "or its flow, if no category fits")}
_LOAD: Keys = {"load_kw": (BLANK, "")}


@dataclass
class Entry:
    """A table to uncomment, or with no keys, notes alone."""

    notes: list[str]
    heading: str = ""
    keys: Keys = field(default_factory=dict)


class Chapter(NamedTuple):
    """Entries with one cause."""

    title: str
    advice: list[str]
    entries: list[Entry]


def literal(value: object) -> str:
    """A text, number or tuple as TOML, on one line."""
    if isinstance(value, tuple):
        return f"[{', '.join(map(literal, value))}]"
    if not isinstance(value, str):
        return f"{value:g}"
    # TOML cannot spell half a surrogate pair.
    text = re.sub(r'["\\]', r"\\\g<0>", re.sub("[\ud800-\udfff]", "\ufffd", value))
    return '"' + "".join(each if printable(each) == each else f"\\u{ord(each):04X}" for each in text) + '"'


def chapters(outcome: Outcome, library: Library) -> list[Chapter]:
    """The chapters that have anything to say, the weightiest first."""
    todo = _Todo(outcome)
    media = ", ".join(get_args(Medium))
    categories = f"Categories: {', '.join([*library.fixtures, v.RADIATOR, *v.GAS_OUTLETS])}."
    devices = ", ".join((v.VALVE, "coupling", *v.DEVICE_VALVES, "filter", "softener", "meter", "gauge"))
    plan: list[tuple[str, list[str], Iterator[Entry]]] = [
        (
            "Networks and sources",
            ["A source that you do not confirm is listed as an assumption."],
            todo.sources(),
        ),
        (
            "Unknown media",
            [f"Media: {media} (drains and the like, not calculated).", categories],
            todo.media(),
        ),
        ("Unknown fixtures", [categories], todo.fixtures()),
        (
            "Missing loads",
            ["A radiator's design heat output, or a gas appliance's heat input."],
            todo.loads(),
        ),
        ("Devices of unknown kind", [f"Categories: {devices}."], todo.devices()),
        ("Loose parts", [], todo.loose_parts()),
        ("Loops", ["Confirm all the joints of a ring, or open it at one pipe, and only one."], todo.loops()),
        (
            "Open ends",
            ["The nearest element is only a candidate: look first. One join closes both ends of a gap."],
            todo.open_ends(),
        ),
        ("Gaps", ["Confirm a joint only if nothing but pipe is missing there."], todo.gaps()),
        ("Witnesses that disagree", ["The less favourable is used, unless you decide."], todo.doubts()),
        ("Unsure figures and temporary work", [], todo.unsure()),
        ("Pumps and reducers", ["A value here overrules the model's."], todo.pressures()),
        ("Unknown lengths", [], todo.lengths()),
        ("Unknown sizes", ["`check` needs these; `size` does not."], todo.sizes()),
        ("What no entry cures", [], todo.others()),
    ]
    found = [Chapter(title, advice, list(entries)) for title, advice, entries in plan]
    return [chapter for chapter in found if chapter.entries]


def _loose(name: str) -> str:
    """A name as the settings match it."""
    return name.strip().casefold()


class _Todo:
    """Makes the entries. What is asked of a table that has an entry already is added to that entry."""

    def __init__(self, outcome: Outcome) -> None:
        self._outcome, self._rows = outcome, outcome.elements_by_guid()
        self._entries: dict[str, Entry] = {}
        self._type_sizes = Counter(_loose(row.type_key) for row in self._rows.values())
        self._other_types = set(map(_loose, outcome.other_types))
        self._ends: dict[str, list[OpenEndRow]] = {}
        for end in outcome.open_ends:
            self._ends.setdefault(end.guid, []).append(end)
        self._joins: dict[str, tuple[str, ...]] = {}
        self._told: set[tuple[str, object]] = {
            (each.source, each.source_position) for each in outcome.networks
        }

    def _found(self, *rules: str) -> list[Finding]:
        return [finding for finding in self._outcome.findings if finding.rule in rules]

    def _named(self, guids: Iterable[str]) -> list[ElementRow]:
        return [self._rows[guid] for guid in dict.fromkeys(guids) if guid in self._rows]

    def _flagged(self, rule: str) -> list[ElementRow]:
        return self._named(guid for finding in self._found(rule) for guid in finding.elements)

    def _label(self, guid: str) -> str:
        row = self._rows.get(guid)
        if row is None:
            return guid
        where = ", ".join(filter(None, (row.storey, row.space)))
        return f'"{row.name or row.type_key or guid}"' + (f" ({where})" if where else "")

    def _at(self, row: ElementRow) -> str:
        return f"{self._label(row.guid)}, at {place(row.position)}."

    def _entry(self, table: str, name: str, note: str, keys: Keys) -> Iterator[Entry]:
        identity = f"{table}.{name if table == 'elements' else _loose(name)}"
        if entry := self._entries.get(identity):
            entry.notes += [note] * (note not in entry.notes)
            entry.keys |= keys
            yield Entry([f"{note} Its entry is {entry.heading}, above."])
        else:
            self._entries[identity] = Entry([note], f"[{table}.{literal(name)}]", dict(keys))
            yield self._entries[identity]

    def _by_type(
        self, rows: Iterable[ElementRow], keys: Callable[[list[ElementRow]], Keys]
    ) -> Iterator[Entry]:
        """One entry for a type, unless that would overrule the model on others of the type."""
        types: dict[str, list[ElementRow]] = {}
        for row in sorted(rows, key=lambda row: (row.type_key, row.guid)):
            types.setdefault(_loose(row.type_key), []).append(row)
        for name, own in types.items():
            others = self._type_sizes[name] - len(own)
            if not name or name in self._other_types or (others and len(own) <= max(MOST_SINGLE, others)):
                for row in own:
                    yield from self._entry("elements", row.guid, self._at(row), keys([row]))
                continue
            note = self._at(own[0]) if len(own) == 1 else f"{len(own):,} alike, such as {self._at(own[0])}"
            if others:
                note += f" Careful: this also overrules the model on {counted(others, 'other')} of the type."
            yield from self._entry("types", own[0].type_key, note, keys(own))

    def sources(self) -> Iterator[Entry]:
        services = Counter(network.service for network in self._outcome.networks)
        for network in self._outcome.networks:
            note = f"{network.name} is fed from the {network.source_basis} at {self._label(network.source)}, "
            if network.service == "drainage":
                note = f"{network.name} leaves at {self._label(network.source)}, "
            note += f"{place(network.source_position)}."
            keys: Keys = {}
            several = services[network.service] > 1
            if network.source_basis == "outfall":
                keys["source"] = ("true", "if it leaves the building there")
                for end in self._ends.get(network.source, ()):
                    if end.nearest and end.position == network.source_position:
                        self._joins[end.guid] = (end.nearest,)
                        keys["join"] = (
                            literal((end.nearest,)),
                            f"or, if it goes on into {self._label(end.nearest)}",
                        )
            elif network.source_basis in ("meter", "open end"):
                keys["source"] = ("true", "confirm all the sources of a service, or none" * several)
                if several and network.service in ("water", "gas"):
                    keys["supply_pressure_kpa"] = (BLANK, "only if it differs from the others")
            yield from self._entry("elements", network.source, note, keys) if keys else [Entry([note])]

    def media(self) -> Iterator[Entry]:
        def names(row: ElementRow) -> set[str]:
            return {_loose(system.name) for system in row.systems}

        keys: Keys = {"medium": (BLANK, "")}
        pipes = [row for row in self._flagged("unknown-medium") if row.kind == v.PIPE]
        known = (row for row in self._rows.values() if row.kind == v.PIPE and row.medium != v.UNKNOWN)
        mixed = {"", *(name for row in known for name in names(row))}
        systems: dict[str, list[ElementRow]] = {}
        rest = []
        for row in pipes:
            if len(own := names(row)) == 1 and not own & mixed:
                systems.setdefault(min(own), []).append(row)
            else:
                rest.append(row)
        for _, rows in sorted(systems.items()):
            note = f"{counted(len(rows), 'pipe')}, such as {self._at(rows[0])}"
            yield from self._entry("systems", rows[0].systems[0].name, note, keys)
        yield from self._by_stretch(rest, keys)
        yield from self._served({row.guid for row in pipes})

    def _served(self, pipes: set[str]) -> Iterator[Entry]:
        """What such pipes end at becomes an unknown fixture as soon as they have a medium."""
        for joint in self._outcome.joints:
            for pipe, other in ((joint.a, joint.b), (joint.b, joint.a)):
                if pipe in pipes and other not in self._rows and f"elements.{other}" not in self._entries:
                    note = f"{self._label(pipe)} ends at this, which no rule knows."
                    yield from self._entry("elements", other, note, _CATEGORY | _FLOW | _LOAD)

    def _by_stretch(self, rows: list[ElementRow], keys: Keys) -> Iterator[Entry]:
        """A pipe type may serve several media, so ask at one pipe of each stretch: its medium spreads."""
        left = {row.guid for row in rows}
        for finding in self._found("unknown-medium"):
            if own := self._named(guid for guid in finding.elements if guid in left):
                note = f"{counted(len(own), 'joined pipe')}, with no own system, such as {self._at(own[0])}"
                yield from self._entry("elements", own[0].guid, note, keys)

    def fixtures(self) -> Iterator[Entry]:
        neighbours: dict[str, set[str]] = {row.guid: {row.medium} for row in self._flagged("unknown-fixture")}
        for joint in self._outcome.joints:
            for guid, other in ((joint.a, joint.b), (joint.b, joint.a)):
                if guid in neighbours and other in self._rows:
                    neighbours[guid].add(self._rows[other].medium)

        def keys(rows: list[ElementRow]) -> Keys:
            media = set().union(*(neighbours[row.guid] for row in rows))
            return _CATEGORY | (_LOAD if media & {v.GAS, v.SUPPLY, v.RETURN} else _FLOW) | _IGNORE

        yield from self._by_type(self._flagged("unknown-fixture"), keys)

    def loads(self) -> Iterator[Entry]:
        yield from self._by_type(self._flagged("missing-load"), lambda rows: _LOAD)

    def _end(self, end: OpenEndRow, keys: Keys) -> Iterator[Entry]:
        """The entry of an open end, unless it has one or is a source."""
        if (end.guid, end.position) in self._told:
            return
        self._told.add((end.guid, end.position))
        note = f"{self._label(end.guid)} is open at {place(end.position)}."
        if not end.nearest or end.distance_m is None:
            note += " Nothing that it could join is near."
        else:
            note += f" Nearest is {self._label(end.nearest)}, {end.distance_m * 1000:,.0f} mm away."
            self._joins[end.guid] = tuple(dict.fromkeys((*self._joins.get(end.guid, ()), end.nearest)))
            keys = {"join": (literal(self._joins[end.guid]), ""), **keys}
        yield from self._entry("elements", end.guid, note, keys)

    def _draw(self, guid: str) -> Keys:
        medium = self._rows[guid].medium if guid in self._rows else v.UNKNOWN
        if medium in (v.WASTE, v.OTHER):
            return {
                "discharge_l_s": (BLANK, "the discharge unit of what drains into it; 0 for a vent"),
                "flow_l_s": (BLANK, "or a steady or pumped flow"),
            }
        remark = "if it feeds something outside the model"
        keys: Keys = {} if medium in (v.SUPPLY, v.RETURN, v.GAS) else {"flow_l_s": (BLANK, remark)}
        if medium not in (v.COLD, v.HOT, v.CIRCULATION):
            keys["load_kw"] = (BLANK, remark)
        return keys

    def loose_parts(self) -> Iterator[Entry]:
        source: Keys = {"source": ("true", "if a supply enters here")}
        for finding in self._found("disconnected", "no-source"):
            rows = self._named(finding.elements)
            if len(rows) == 1 and rows[0].kind == v.OUTLET:
                keys = {"join": (f"[{BLANK}]", "the GlobalIds of the pipes that serve it"), **_IGNORE}
                note = f"No source reaches {self._at(rows[0])}"
                yield from self._entry("elements", rows[0].guid, note, keys)
                continue
            if len(rows) == 1 and rows[0].category in v.HEATERS and finding.rule == "disconnected":
                keys = {
                    "join": (f"[{BLANK}]", "the GlobalId of the pipe that feeds it"),
                    "source": ("true", "or, if it is fed from outside the model"),
                }
                yield from self._entry("elements", rows[0].guid, finding.message, keys)
                continue
            yield Entry([finding.message.partition(" It is open at")[0]])
            ends = [end for guid in finding.elements for end in self._ends.get(guid, ())]
            gaps = [end for end in ends if end.position == finding.position]
            if any(row.medium == v.WASTE for row in rows):
                for end in ends[:MOST_SINGLE]:
                    leaves = {"source": ("true", "or, if the water leaves the building here")}
                    yield from self._end(end, self._draw(end.guid) | leaves)
            else:
                for end in gaps or ends[:MOST_SINGLE]:
                    yield from self._end(end, source)
            waiver = {
                "rule": (literal(finding.rule), ""),
                "reason": ('""', "required, and printed in the report"),
                "elements": (literal(finding.elements), ""),
            }
            yield Entry(["Or accept that this part is not calculated:"], "[[waivers]]", waiver)

    def loops(self) -> Iterator[Entry]:
        for finding in self._found("loop"):
            rows = self._named(finding.elements)
            more = f" The first {MOST_SINGLE} follow; the findings list them all." * (len(rows) > MOST_SINGLE)
            yield Entry([finding.message + more])
            if finding.severity == WARNING:
                continue
            yield from self._ring_cures(finding)
            for row in rows[:MOST_SINGLE]:
                keys: Keys = {"ignore": ("true", "open the ring here")}
                if row.medium == v.HOT:
                    keys["medium"] = (literal(v.CIRCULATION), "or, if this is the return")
                yield from self._entry("elements", row.guid, self._at(row), keys)

    def _ring_cures(self, finding: Finding) -> Iterator[Entry]:
        """What would let a ring be solved: a figure of the element that the finding names, and its joints."""
        for row in self._named(re.findall(r"\((\S+)\)", finding.message)):
            if keys := _RING_KEYS.get(row.category):
                yield from self._entry("elements", row.guid, self._at(row), keys)
        media = {row.medium for row in self._named(finding.elements)} & {v.COLD, v.HOT, v.GAS}
        for guid, others in unstated_ring_joints(self._outcome, finding.elements, media).items():
            self._joins[guid] = tuple(dict.fromkeys((*self._joins.get(guid, ()), *others)))
            keys = {"join": (literal(self._joins[guid]), "if it is really joined, on the ring")}
            yield from self._entry("elements", guid, self._at(self._rows[guid]), keys)

    def open_ends(self) -> Iterator[Entry]:
        findings = [each for each in self._found("open-main", "open-end") if each.elements]
        for finding in (*findings, *self._found("uncapped-branch")):
            for guid in finding.elements[: None if finding.rule == "uncapped-branch" else 1]:
                if finding.severity == BLOCKED and guid not in self._ends:
                    keys = self._draw(guid)
                    if guid in self._rows and self._rows[guid].category == v.FITTING:
                        keys["category"] = ('"cap"', "if it closes the pipe")
                    yield from self._entry("elements", guid, finding.message, keys)
        # The ends of unknown media are no finding yet, but would be on the next run.
        unknown = (row.guid for row in self._flagged("unknown-medium"))
        for guid in dict.fromkeys([*(each.elements[0] for each in findings), *unknown]):
            for end in self._ends.get(guid, ()):
                keys = self._draw(guid)
                if guid in self._rows and self._rows[guid].medium in (v.COLD, v.GAS, v.UNKNOWN):
                    keys["source"] = ("true", "if a supply enters here")
                yield from self._end(end, keys)

    def gaps(self) -> Iterator[Entry]:
        for finding in self._found("joint-gap"):
            if finding.severity == BLOCKED:
                guid, other = finding.elements
                self._joins[guid] = tuple(dict.fromkeys((*self._joins.get(guid, ()), other)))
                yield from self._entry(
                    "elements", guid, finding.message, {"join": (literal(self._joins[guid]), "")}
                )

    def doubts(self) -> Iterator[Entry]:
        keys: Keys = {
            key: (BLANK, '"stated" or "body"')
            for key, rule in (("diameters", "size-mismatch"), ("lengths", "length-mismatch"))
            if self._found(rule)
        }
        if keys:
            yield Entry(
                [each.message for each in self._found("size-mismatch", "length-mismatch")][:MOST_SINGLE],
                "[input]",
                keys,
            )
        for finding in self._found("medium-conflict", "half-connected"):
            for row in self._named(finding.elements) if finding.severity == BLOCKED else ():
                if row.kind == v.PIPE:
                    yield from self._entry(
                        "elements", row.guid, finding.message, {"medium": (BLANK, "")} | _IGNORE
                    )

    def devices(self) -> Iterator[Entry]:
        keys: Keys = {**_CATEGORY, "loss_kpa": (BLANK, "or its loss at the design flow")}
        yield from self._by_type(self._flagged("unknown-device"), lambda rows: keys)
        keys = {"required_kpa": (BLANK, "the least inlet pressure that its maker allows")}
        yield from self._by_type(self._flagged("inlet-pressure"), lambda rows: keys)

    def unsure(self) -> Iterator[Entry]:
        for finding in self._found("passed-over"):
            if key := re.search(r"Give (\w+) to settle it\.$", finding.message):
                yield Entry([finding.message])
                for row in self._named(finding.elements):
                    yield from self._entry("elements", row.guid, self._at(row), {key[1]: (BLANK, "")})
        for row in self._flagged("temporary-supply"):
            yield from self._entry("elements", row.guid, self._at(row), {"ignore": ("false", "if it stays")})

    def pressures(self) -> Iterator[Entry]:
        needed = {row.guid for row in self._flagged("assumed-pressure")}
        for row in sorted(self._rows.values(), key=lambda row: row.guid):
            key = {"pump": "head_kpa", "pressure_reducer": "outlet_pressure_kpa"}.get(row.category)
            if key and row.medium != v.OTHER:
                note = f"The {spoken(row.category)} {self._at(row)}"
                remark = "`check` is incomplete without it" if row.guid in needed else "optional"
                yield from self._entry("elements", row.guid, note, {key: (BLANK, remark)})

    def _pipes(self, lacks: Callable[[PipeRow], bool]) -> list[ElementRow]:
        """Also those that no source reaches yet, so that a second run brings no new question."""
        return self._named(pipe.guid for pipe in self._outcome.pipes_in_scope if lacks(pipe))

    def lengths(self) -> Iterator[Entry]:
        for row in self._pipes(lambda pipe: pipe.length_m is None):
            yield from self._entry("elements", row.guid, self._at(row), {"length_m": (BLANK, "")})

    def sizes(self) -> Iterator[Entry]:
        def keys(rows: list[ElementRow]) -> Keys:
            return {
                "outer_mm": (BLANK, "only if all have one size" * (len(rows) > 1)),
                "bore_mm": (BLANK, ""),
            }

        yield from self._by_type(
            self._pipes(lambda pipe: not (pipe.drawn_outer_mm or pipe.drawn_bore_mm)), keys
        )

    def others(self) -> Iterator[Entry]:
        for finding in self._found("dropped-data"):
            yield Entry([f"{finding.message} Export the model again."])
        for finding in self._found("no-pipes"):
            yield Entry([f"{finding.message} Give the file that holds them too, or edit sizing.services."])
