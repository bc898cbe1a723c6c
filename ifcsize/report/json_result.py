"""The JSON result. Its fields are promised: add to them, never change them. See result.schema.json."""

import json
from collections.abc import Iterable, Sequence
from functools import lru_cache
from operator import attrgetter
from typing import Any, BinaryIO

import msgspec
import numpy as np

from ifcsize.model.evidence import DEFAULT
from ifcsize.model.findings import Finding
from ifcsize.model.outcome import (
    RESULT_FORMAT,
    Changes,
    NetworkRow,
    Outcome,
    PipeRow,
    ServiceEstimate,
    SizeRow,
)
from ifcsize.model.shared_pipes import pipes_by_guid

_STEP = 1e7
_ENCODER = msgspec.json.Encoder(enc_hook=float)
_SIZE = ("series", "label", "outer_mm", "bore_mm")
_PIPE = (
    "guid",
    "name",
    "medium",
    "status",
    "reason",
    "length_m",
    "flow_l_s",
    "velocity_m_s",
    "gradient_pa_m",
    "zeta",
    "loss_pa",
    "limit",
    "section",
    "in_scope",
)
_SECTION = (
    "name",
    "parent",
    "medium",
    "length_m",
    "outlet_count",
    "flow_l_s",
    "velocity_m_s",
    "velocity_limit_m_s",
    "gradient_pa_m",
    "zeta",
    "local_pa",
    "equipment_pa",
    "loss_pa",
    "height_pa",
    "end_pressure_kpa",
    "limit",
    "note",
)
_NETWORK = (
    "name",
    "service",
    "source",
    "source_basis",
    "source_evidence",
    "peak_l_s",
    "supply_kpa",
    "supply_assumed",
    "needed_kpa",
    "floor_kpa",
    "critical_outlet",
    "fluid",
    "load_kw",
    "capacity_kw",
    "path_loss_kpa",
)
_DRAIN = ("part", "dn", "slope_percent", "capacity_l_s")
_PLANT = ("guid", "category", "size", "flow_l_s", "loss_kpa", "pressure_kpa", "basis")
_CIRCUIT = (
    "guid",
    "load_kw",
    "flow_l_s",
    "loss_kpa",
    "valve_drop_kpa",
    "kv_m3_h",
    "pump",
    "is_index",
    "valve",
    "presetting",
    "authority",
    "height_m",
    "gravity_kpa",
    "supply_temperature_c",
    "end_temperature_c",
    "loop",
)
_LOOP_RADIATOR = (
    "guid",
    "loop",
    "place",
    "section",
    "load_kw",
    "share_percent",
    "share_basis",
    "flow_l_s",
    "supply_temperature_c",
    "end_temperature_c",
)
_WARM = ("section", "size", "outer_mm", "length_m", "u_w_m_k", "heat_loss_w", "flow_l_s", "end_temperature_c")

# The flat columns of the tables that the Python interface offers.
COLUMNS = {
    "networks": (*_NETWORK, "critical_path", "circuits", "pumps"),
    "elements": ("guid", "name", "kind", "category", "rule", "storey", "space", "part_of"),
    "joints": ("a", "b", "basis", "detail"),
    "pipes": (
        *_PIPE,
        "drawn_outer_mm",
        "drawn_bore_mm",
        *(f"size_{name}" for name in _SIZE),
        "evidence_length",
        "evidence_diameter",
    ),
    "sections": ("network", *_SECTION, *(f"size_{name}" for name in _SIZE)),
    "outlets": (
        "guid",
        "name",
        "category",
        "medium",
        "flow_l_s",
        "pressure_kpa",
        "required_kpa",
        "static_kpa",
        "load_kw",
    ),
    "findings": ("rule", "severity", "message", "elements", "position", "waiver"),
}


def _plain(value: Any) -> Any:
    """Rounded, so that the last digits of arithmetic do not show as changes."""
    return round(value * _STEP) / _STEP if isinstance(value, float) else value


def _fields(row: object, names: Sequence[str]) -> dict[str, Any]:
    return {name: _plain(getattr(row, name)) for name in names}


def _column(rows: Sequence[object], name: str) -> list[Any]:
    """One field of many rows, as `_plain` gives it."""
    values = list(map(attrgetter(name), rows))
    if not any(issubclass(kind, float) for kind in set(map(type, values))):
        return values
    rounded = np.rint(np.array(values, float) * _STEP) / _STEP + 0.0
    plain: list[Any] = np.where(np.isnan(rounded), np.array(None), rounded).tolist()
    return plain


def _table(rows: Sequence[object], names: Sequence[str], **more: Iterable[Any]) -> list[Any]:
    """Rows that are written as objects. They are made a column at a time, as there are many."""
    return _objects(**{name: _column(rows, name) for name in names}, **more)


def _objects(**columns: Iterable[Any]) -> list[Any]:
    return list(map(msgspec.defstruct("Row", list(columns)), *columns.values()))


@lru_cache(maxsize=1 << 10)
def _size(size: SizeRow | None) -> dict[str, Any]:
    return {name: size and getattr(size, name) for name in _SIZE}


def _pipes(pipes: Sequence[PipeRow]) -> list[Any]:
    return _table(
        pipes,
        _PIPE,
        drawn=_objects(outer_mm=_column(pipes, "drawn_outer_mm"), bore_mm=_column(pipes, "drawn_bore_mm")),
        size=[_size(pipe.size) for pipe in pipes],
        evidence=_objects(
            length=[pipe.length_basis or DEFAULT for pipe in pipes],
            diameter=[pipe.diameter_basis or DEFAULT for pipe in pipes],
        ),
    )


def _sections(networks: Sequence[NetworkRow]) -> list[Any]:
    sections = [section for network in networks for section in network.sections]
    return _objects(
        network=[network.name for network in networks for _ in network.sections],
        **{name: _column(sections, name) for name in _SECTION},
        size=[_size(section.size) for section in sections],
        drain=[
            _fields(each.drain, _DRAIN) | {"units_l_s": _plain(each.total)} if each.drain else msgspec.UNSET
            for each in sections
        ],
    )


def _finding(finding: Finding) -> dict[str, Any]:
    return {
        "rule": finding.rule,
        "severity": finding.severity,
        "message": finding.message,
        "elements": list(finding.elements),
        "position": finding.position and [round(float(each), 4) + 0.0 for each in finding.position],
        "waiver": finding.waiver or None,
    }


def _network(network: NetworkRow) -> dict[str, Any]:
    return _fields(network, _NETWORK) | {
        "critical_path": list(network.critical_path),
        "circuits": [_fields(circuit, _CIRCUIT) for circuit in network.circuits],
        "pumps": [
            _fields(pump, ("guid", "flow_l_s", "head_kpa", "given", "standby")) for pump in network.pumps
        ],
        "plant": [_fields(row, _PLANT) for row in network.plant],
        "unconfirmed": [{"figure": figure, "loss_kpa": kpa} for figure, kpa in network.unconfirmed],
        "warm_sections": [_fields(row, _WARM) for row in network.warm_sections],
        "loop_radiators": [_fields(row, _LOOP_RADIATOR) for row in network.loop_radiators],
    }


def _estimate(estimate: ServiceEstimate) -> dict[str, Any]:
    return _fields(estimate, ("flow_l_s", "velocity_m_s", "pressure_kpa")) | {"size": _size(estimate.size)}


def _changes(changes: Changes) -> dict[str, Any]:
    return {
        "baseline": changes.baseline,
        "new": [_finding(each) for each in changes.new],
        "fixed": [_finding(each) for each in (*changes.fixed, *changes.unjudged)],
        "unjudged": [_finding(each) for each in changes.unjudged],
        "resized": [
            {"guid": guid, "before": before, "after": after} for guid, before, after in changes.resized
        ],
        "added_pipes": list(changes.added_pipes),
        "removed_pipes": list(changes.removed_pipes),
    }


def _document(outcome: Outcome) -> dict[str, Any]:
    elements = outcome.elements_by_guid()
    pipes = pipes_by_guid(outcome.pipes)
    return {
        "format": RESULT_FORMAT,
        "version": outcome.version,
        "mode": outcome.mode,
        "verdict": outcome.verdict,
        "share_calculated": _plain(outcome.share_calculated),
        "inputs": [
            {"name": file.path.name, "sha256": file.sha256, "schema": file.schema} for file in outcome.files
        ],
        "settings": outcome.settings,
        "assumptions": list(outcome.assumptions),
        "demand": {medium: _plain(flow) for medium, flow in sorted(outcome.demand.items())},
        "rules": [
            _fields(rule, ("rule", "status", "checked", "flagged", "waived", "unchecked"))
            for rule in outcome.rules
        ],
        "findings": [_finding(each) for each in outcome.findings],
        "changes": outcome.changes and _changes(outcome.changes),
        "networks": [_network(network) for network in outcome.networks],
        "storeys": [
            _fields(row, ("storey", "fixtures", "cold_l_s", "hot_l_s", "total_l_s"))
            for row in outcome.storey_demand
        ],
        "estimate": outcome.estimate and _estimate(outcome.estimate),
        "methods": [_fields(row, ("method", "building", "flow_l_s", "note")) for row in outcome.method_peaks],
        "totals": {
            name: _fields(row, ("wall_l", "water_l", "price")) for name, row in outcome.totals.items()
        },
        "sources": [_fields(row, ("subject", "source", "grade")) for row in outcome.sources],
        "sections": _sections(outcome.networks),
        "pipes": _pipes(list(pipes.values())),
        "outlets": _table(outcome.outlets, COLUMNS["outlets"]),
        "elements": _table(list(reversed(elements.values())), COLUMNS["elements"]),
        "joints": _table(outcome.joints, COLUMNS["joints"]),
    }


def as_dict(outcome: Outcome) -> dict[str, Any]:
    """The result as plain values. An element that two files share has one row."""
    plain: dict[str, Any] = msgspec.to_builtins(_document(outcome), enc_hook=float)
    return plain


def write(outcome: Outcome, stream: BinaryIO) -> None:
    """Write the result, a row to a line, so that two results can be compared with a text tool."""
    for number, (key, value) in enumerate(_document(outcome).items()):
        stream.write(b'%s\n"%s": ' % (b"," if number else b"{", key.encode()))
        if value and isinstance(value, list) and not isinstance(value[0], str):
            stream.writelines((b"[\n", _encoded(value), b"\n]"))
        else:
            stream.write(_encoded([value]))
    stream.write(b"\n}\n")


def _encoded(rows: list[Any]) -> bytes:
    try:
        return _ENCODER.encode_lines(rows)[:-1].replace(b"\n", b",\n")
    except UnicodeError:  # text that is no valid Unicode, as a file's name can be
        plain = msgspec.to_builtins(rows, enc_hook=float)
        return ",\n".join(json.dumps(row, separators=(",", ":")) for row in plain).encode()
