"""Pipe friction. Every function takes scalars or arrays."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ifcsize.tables.builtin import builtin

Floats = NDArray[np.float64]

LAMINAR_BELOW = 2320.0


def velocity(flow_m3_s: ArrayLike, bore_m: ArrayLike) -> Floats:
    """Mean velocity in m/s.

    >>> float(velocity(0.0006, 0.0204).round(2))
    1.84
    """
    return np.asarray(flow_m3_s, float) / (np.pi / 4 * np.asarray(bore_m, float) ** 2)


def friction_factor(reynolds: ArrayLike, relative_roughness: ArrayLike) -> Floats:
    """Darcy's λ: 64/Re below Re 2320, else Colebrook-White, 1/√λ = −2 log(k/3.7d + 2.51/(Re √λ)).

    >>> float(friction_factor(1e5, 1e-4).round(5))
    0.01851
    """
    reynolds = np.maximum(np.asarray(reynolds, float), 1e-9)
    rough = np.minimum(np.asarray(relative_roughness, float), 0.5) / 3.7
    smooth = 2.51 / np.maximum(reynolds, LAMINAR_BELOW)
    root = -2 * np.log10(rough + 7 * smooth)
    for _ in range(4):  # Newton's method on 1/√λ
        inner = rough + smooth * root
        root = root - (root + 2 * np.log10(inner)) / (1 + 2 / np.log(10) * smooth / inner)
    return np.where(reynolds < LAMINAR_BELOW, 64 / reynolds, root**-2)


def gradient(
    flow_m3_s: ArrayLike,
    bore_m: ArrayLike,
    roughness_m: ArrayLike,
    density_kg_m3: ArrayLike,
    viscosity_m2_s: ArrayLike,
) -> Floats:
    """Friction loss in Pa/m by Darcy-Weisbach: λ/d × ρv²/2.

    >>> round(float(gradient(0.0006, 0.0204, 7e-6, 998.2, 1.004e-6)), -1)
    1920.0
    """
    bore = np.asarray(bore_m, float)
    speed = velocity(flow_m3_s, bore)
    factor = friction_factor(speed * bore / np.asarray(viscosity_m2_s), np.asarray(roughness_m) / bore)
    return factor / bore * np.asarray(density_kg_m3) * speed**2 / 2


def printed_heating_gradient(load_w: ArrayLike, outer_mm: float) -> Floats | None:
    """Pa/m in PP PN 20 by table 2 of the ASPOL guide, for a load carried at a drop of 20 K.

    Read log-log between the rows, and along the end rows' slope beyond them. None for a size it lacks.

    >>> round(float(printed_heating_gradient(2705, 20)))
    100
    """
    rows = [row for row in builtin("heating_gradients") if row.number("outer_mm") == outer_mm]
    if not rows:
        return None
    loads = np.log([row.number("load_kw") * 1000 for row in rows])
    gradients = np.log([row.number("gradient_pa_m") for row in rows])
    load = np.asarray(load_w, float)
    at = np.log(np.maximum(load, 1e-9))
    upper = np.clip(np.searchsorted(loads, at), 1, len(rows) - 1)
    slope = (gradients[upper] - gradients[upper - 1]) / (loads[upper] - loads[upper - 1])
    return np.where(load > 0, np.exp(gradients[upper] + slope * (at - loads[upper])), 0.0)
