"""What a device loses at a flow."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ifcsize.model.remarks import Source


class DeviceSize(NamedTuple):
    """A row of tables/devices.csv: Δp = fixed + loss × (q/rated)²."""

    label: str  # "Q3 4", "DN20", or ""
    type_name: str  # if given, the row is only for elements with this in their name or type
    dn: float | None
    most_m3_h: float  # the greatest flow that it is made for
    fixed_kpa: float
    loss_kpa: float
    rated_m3_h: float | None  # with none, it loses `loss_kpa` at whatever flow it is chosen for
    source: Source

    def loss_pa(self, flow_m3_h: float) -> float:
        """Its loss at a flow."""
        share = flow_m3_h / self.rated_m3_h if self.rated_m3_h else 1.0
        return (self.fixed_kpa + self.loss_kpa * share**2) * 1000


# By category and service, in the order of their greatest flow. The service "" stands for any without rows.
DeviceTable = Mapping[tuple[str, str], Sequence[DeviceSize]]


def smallest_for(sizes: Sequence[DeviceSize], flow_m3_h: float) -> DeviceSize:
    """The smallest size that takes a flow, or else the largest."""
    return next((size for size in sizes if size.most_m3_h >= flow_m3_h), sizes[-1])


def kv_loss_pa(flow_m3_h: float, kv_m3_h: float, density_kg_m3: float = 1000) -> float:
    """Δp = 100 kPa × (ρ/1000) (q/kv)²: a valve passes kv m³/h of water when it loses 1 bar.

    >>> round(kv_loss_pa(0.54, 0.6))
    81000
    """
    return 100 * density_kg_m3 * (flow_m3_h / kv_m3_h) ** 2
