"""For each block that rests on evidence, `init` drafts a line that lifts it."""

import tomllib

import pytest
from msgspec.structs import replace

from ifcsize.model.elements import Property
from ifcsize.pipeline import calculate
from ifcsize.report import settings_draft
from ifcsize.run import prepare
from ifcsize.settings.loading import as_settings
from tests.cli.test_init import fill
from tests.gate.test_evidence import PP20, PP25, THINNER, change, length, line, with_stub, with_valve
from tests.gate.test_other_exporters import with_heater
from tests.support.networks import comb
from tests.support.outcomes import written


def guessed():
    net = comb(["washbasin"] * 2, drawn=PP25)
    net.pipe("rival", "cold", (2, 0, 0), (2, -3, 0), PP25)
    return net, net.model()


def gap():
    net = line(PP20, 3)
    del net.elements[1], net.points[1]
    model = net.model()
    ends = tuple(n for n, port in enumerate(model.ports) if port.position in ((2, 0, 0), (5, 0, 0)))
    return net, replace(model, links=[*model.links, ends])


def second():
    net = comb(["bath"], drawn=PP25)
    net.pipe("far", "cold", (40, 0, 0), (44, 0, 0), PP25)
    net.terminal("sink", "sink", cold=(44, 0, 0))
    return net, net.model()


def open_main():
    net = with_stub((50, 33.2))
    net.pipe("second", "cold", (2, 0, 0), (3, 1, 0), PP20)
    net.terminal("basin", "washbasin", cold=(3, 1, 0))
    net.overrides.setdefault("main", {})["source"] = True
    return net, net.model()


def unfed_heater():
    net = change(with_heater(), "feed", Property("", "Status", "DEMOLISH"))
    return net, net.model()


def nameless_end():
    net = with_stub()
    net.piece("end", "fitting", "cold", (2, -1, 1))
    del net.overrides["end"]
    return net, net.model()


def whole(net):
    return lambda: (net, net.model())


CASES = {
    "guessed-source": (guessed, 400, [('[elements."m0"]', "source", None)]),
    "joint-gap": (gap, 400, [("[elements.", "join", None)]),
    "second-source": (second, 400, [(f'[elements."{each}"]', "source", None) for each in ("m0", "far")]),
    "open-main": (open_main, 400, [('[elements."stub"]', "flow_l_s", "0.1")]),
    "disconnected": (unfed_heater, 400, [('[elements."heater"]', "source", None)]),
    "uncapped-branch": (whole(with_stub()), 145, [('[elements."stub"]', "flow_l_s", "0.01")]),
    "uncapped-branch behind a fitting": (nameless_end, 145, [('[elements."end"]', "category", None)]),
    "closed-valve": (
        whole(change(with_valve("ball_valve"), "valve", Property("Pset", "PercentageOpen", 0.0))),
        400,
        [("[[waivers]]", key, None) for key in ("rule", "reason", "elements")],
    ),
    "size-mismatch": (whole(THINNER["body"](line())), 130, [("[input]", "diameters", '"stated"')]),
    "length-mismatch": (
        whole(change(line(PP20, 4), "x", length("Length", 40.0))),
        130,
        [("[input]", "lengths", '"body"')],
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_drafted_line_lifts_the_block(case):
    rule, (make, kpa, lines) = case.split()[0], CASES[case]
    net, model = make()

    def check(text):
        given = tomllib.loads(text)
        elements = dict(net.overrides)
        for guid, keys in given.get("elements", {}).items():
            elements[guid] = elements.get(guid, {}) | keys
        settings = as_settings(given | {"water": {"supply_pressure_kpa": kpa}, "elements": elements})
        return calculate(model, settings, prepare(settings), "check")

    blocked = check("")
    assert (blocked.verdict, rule in {each.rule for each in blocked.findings}) == ("incomplete", True)
    text = written(settings_draft, blocked).decode()
    for heading, key, value in lines:
        text = fill(text, heading, key, value)
    after = check(text.replace('\nreason = ""', '\nreason = "Open in service"'))
    assert after.verdict == "pass", [each.message for each in after.findings]
