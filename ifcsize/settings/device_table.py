"""The table of devices, from the built-in rows and the user's."""

import math
from collections.abc import Iterable

from ifcsize.errors import IfcSizeError, suggestion
from ifcsize.hydraulics.devices import DeviceSize, DeviceTable
from ifcsize.model.remarks import Source
from ifcsize.model.vocabulary import DEVICE_VALVES, EQUIPMENTS, HEATERS
from ifcsize.tables.reading import Row

_DEVICES = {*EQUIPMENTS, *DEVICE_VALVES, *HEATERS} - {"pump"}
_SERVICES = ("water", "circulation", "heating", "gas")


def device_table(rows: Iterable[tuple[Row, Source | None]]) -> DeviceTable:
    """A user's rows replace the built-in ones of their device and service, unless they are for one type."""
    table: dict[tuple[str, str], list[DeviceSize]] = {}
    for row, source in rows:
        assert source
        device, service = row.name("device"), row.text("service").lower()
        for column, value, known in (("device", device, _DEVICES), ("service", service, _SERVICES)):
            if value and value not in known:
                raise IfcSizeError(f'{row.place}: unknown {column} "{value}". {suggestion(value, known)}')
        size = _size(row, source)
        # A user's row for no service in particular is for the liquids, whatever built-in rows they have.
        for each in _SERVICES[:3] if source.grade is None and not service else (service,):
            sizes = table.get((device, each), table.get((device, ""), []) if source.grade is None else [])
            if source.grade is None and not size.type_name:
                sizes = [old for old in sizes if old.source.grade is None]
            table[device, each] = sorted([*sizes, size], key=lambda one: one.most_m3_h)
    return table


def _size(row: Row, source: Source) -> DeviceSize:
    kv, loss, rated = map(row.optional, ("kv_m3_h", "loss_kpa", "rated_flow_m3_h"))
    fixed, most = row.optional("fixed_kpa"), row.optional("max_flow_m3_h")
    if 0 in (kv, rated, most):
        raise IfcSizeError(f"{row.place}: a kv or flow is 0. Correct it, or leave it empty.")
    if (kv and (loss, rated) != (None, None)) or (kv is loss is fixed is None) or (rated and loss is None):
        raise IfcSizeError(
            f"{row.place} must give its loss in one way: kv_m3_h, loss_kpa at rated_flow_m3_h, or fixed_kpa."
        )
    if kv:  # it is defined for water, which is over 500 times as dense as any fuel gas
        loss, rated = 0.2 if row.text("service").lower() == "gas" else 100, kv
    label, type_name = row.text("size"), row.text("type")
    return DeviceSize(
        label, type_name, row.optional("dn"), most or math.inf, fixed or 0, loss or 0, rated, source
    )
