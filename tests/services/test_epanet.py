"""EPANET 2.3, given the same flows in the block of flats, as an independent check of each pipe's loss."""

import pytest
from epanet import toolkit as epanet

import ifcsize
from sample_models.build import FOLDER

# Density in kg/m³ and kinematic viscosity in m²/s at 10, 55 and 70 °C, by IAPWS.
WATER = {
    "cold_water": (999.70, 1.3063e-6),
    "hot_water": (985.69, 0.5109e-6),
    "heating_supply": (977.76, 0.4127e-6),
}
EPANET_VISCOSITY = 1.1e-5 * 0.3048**2  # what its relative viscosity of 1 means
EPANET_GRAVITY = 32.2 * 0.3048


def epanet_losses_pa(pipes, medium, report):
    """Each pipe runs from one reservoir to a junction that draws its design flow."""
    density, viscosity = WATER[medium]
    project = epanet.createproject()
    epanet.init(project, str(report), "", epanet.LPS, epanet.DW)
    epanet.setoption(project, epanet.SP_VISCOS, viscosity / EPANET_VISCOSITY)
    epanet.setoption(project, epanet.ACCURACY, 1e-5)
    for number, pipe in enumerate(pipes):
        epanet.setjuncdata(
            project, epanet.addnode(project, f"j{number}", epanet.JUNCTION), 0, pipe.flow_l_s, ""
        )
    epanet.setnodevalue(project, epanet.addnode(project, "source", epanet.RESERVOIR), epanet.ELEVATION, 100)
    for number, pipe in enumerate(pipes):
        link = epanet.addlink(project, f"p{number}", epanet.PIPE, "source", f"j{number}")
        roughness_mm = 0.045 if pipe.size_series == "steel" else 0.007
        epanet.setpipedata(project, link, pipe.length_m, pipe.size_bore_mm, roughness_mm, pipe.zeta)
    epanet.openH(project)
    epanet.initH(project, epanet.NOSAVE)
    epanet.runH(project)
    heads = [
        epanet.getnodevalue(project, epanet.getnodeindex(project, f"j{n}"), epanet.HEAD)
        for n in range(len(pipes))
    ]
    epanet.closeH(project)
    epanet.deleteproject(project)
    return [(100 - head) * density * EPANET_GRAVITY for head in heads]


@pytest.fixture(scope="module")
def flats():
    return ifcsize.size(FOLDER / "flats.ifc", FOLDER / "flats.toml").pipes


@pytest.mark.parametrize("medium", WATER)
def test_each_turbulent_pipe_loses_what_epanet_says_within_two_percent(flats, medium, tmp_path):
    reynolds = flats.velocity_m_s * flats.size_bore_mm / 1000 / WATER[medium][1]
    pipes = list(flats[(flats.medium == medium) & (reynolds > 4000)].itertuples())
    assert len(pipes) > 20
    expected = epanet_losses_pa(pipes, medium, tmp_path / "report.txt")
    assert [pipe.loss_pa for pipe in pipes] == pytest.approx(expected, rel=0.02)
