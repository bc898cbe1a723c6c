"""The rules: each with its usual severity, its title and its cure."""

from typing import NamedTuple

from ifcsize.model.findings import BLOCKED, ERROR, INFO, WARNING


class Rule(NamedTuple):
    """A cause of findings."""

    severity: str
    title: str
    cure: str


# fmt: off
RULES = {
    "low-pressure": Rule(ERROR, "Too little pressure at an outlet",
        "Enlarge the pipes on its path. If no size is enough, raise the supply pressure or add a booster."),
    "high-pressure": Rule(ERROR, "Too much pressure at an outlet",
        "Add a pressure reducer, and give its outlet_pressure_kpa in the settings."),
    "velocity": Rule(ERROR, "Velocity over the limit", "Use a larger pipe."),
    "gradient": Rule(ERROR, "Heating pipe loses too much a metre", "Use a larger pipe."),
    "minimum-size": Rule(ERROR, "Pipe under the smallest size allowed", "Use a larger pipe."),
    "gas-regulator": Rule(ERROR, "Gas appliance needs its own regulator",
        "Fit one and set regulator = true, or give the appliance's nominal_pressure_mbar."),
    "wall-stress": Rule(ERROR, "Gas pipe wall over its allowed stress", "Use a thicker wall."),
    "gas-material": Rule(ERROR, "Pipe material not fit for gas",
        "Use steel, copper or stainless steel. PE may lie only in the ground."),
    "pipe-rating": Rule(ERROR, "Pipe not rated for its pressure or temperature",
        "Choose a stronger series, or lower the pressure or the temperature."),
    "nothing-checked": Rule(BLOCKED, "No pipe was calculated",
        "Export the water, heating or gas pipework, or clear the other findings."),
    "no-pipes": Rule(BLOCKED, "Outlets with no pipework in the model",
        "Give the file that holds the pipes too, or leave the service out of sizing.services."),
    "dropped-data": Rule(BLOCKED, "Part of the file could not be read", "Export the model again."),
    "no-source": Rule(BLOCKED, "Network with no source",
        "Set source = true on the element where the supply enters."),
    "disconnected": Rule(BLOCKED, "Not connected to a source",
        "Close the gap in the model, or set join = [\"<GlobalId>\"] or ignore = true."),
    "unknown-medium": Rule(BLOCKED, "Pipe of unknown medium",
        "Put it in a system, or set its medium in the settings."),
    "unknown-fixture": Rule(BLOCKED, "Fixture of unknown kind",
        "Set its category in the settings, for the element or its type."),
    "missing-load": Rule(BLOCKED, "Load not known", "Set load_kw, for the element or its type."),
    "unknown-size": Rule(BLOCKED, "Drawn size not known",
        "Export the pipe's diameters, or set its outer_mm and bore_mm."),
    "unknown-length": Rule(BLOCKED, "Length or level not known",
        "Export the pipe with its body, or set its length_m."),
    "loop": Rule(BLOCKED, "Pipes form a loop",
        "Open the ring with ignore = true on one pipe, or mark a return with medium = \"circulation\"."),
    "assumed-pressure": Rule(BLOCKED, "Checked on an assumed pressure",
        "Give the supply pressure in the settings."),
    "unset-device": Rule(WARNING, "Booster or reducer with no setting",
        "Give its head_kpa or outlet_pressure_kpa."),
    "missing-price": Rule(WARNING, "Size with no price", "Add it to the price list."),
    "second-source": Rule(WARNING, "Further supply inferred",
        "Confirm it with source = true, or join the part to the rest."),
    "assumed-bore": Rule(WARNING, "Bore estimated from the outside",
        "Export the inner diameter or the material, or set series or bore_mm."),
    "unfit-series": Rule(WARNING, "Pipe series not meant for this medium", "Choose another series."),
    "erosion": Rule(WARNING, "Copper pipe fast enough to erode", "Use a larger pipe."),
    "open-end": Rule(WARNING, "Open end",
        "Cap it or join it. If it feeds something outside the model, set its flow_l_s or load_kw."),
    "dead-leg": Rule(WARNING, "Dead leg", "Remove the branch, or connect what it serves."),
    "oversized": Rule(WARNING, "Pipe larger than needed", "Use the smaller size."),
    "tight-pressure": Rule(WARNING, "Pipes much enlarged for want of pressure",
        "Weigh a booster or a higher supply pressure against the wider pipes."),
    "size-growth": Rule(WARNING, "Pipe larger than the one that feeds it", "Make the two agree."),
    "pump-head": Rule(WARNING, "Pump in the model weaker than its duty",
        "Choose a pump for the duty, or set head_kpa to size the pipes for this one."),
    "three-litre": Rule(WARNING, "Over 3 litres of uncirculated hot water",
        "Shorten the path, or extend the circulation."),
    "circulation-cooling": Rule(WARNING, "Circulation cools by over 5 K",
        "Insulate better, or lower circulation.supply_drop_k."),
    "flush-valve-branch": Rule(WARNING, "Flush valves share a branch",
        "Give the flush valves their own branch."),
    "half-connected": Rule(WARNING, "Mixer with one supply only", "Connect the other supply, if it has one."),
    "method-range": Rule(WARNING, "Method used outside its range", "Choose another method or building type."),
    "size-mismatch": Rule(WARNING, "Stated diameter differs from the body", "Correct the model."),
    "length-mismatch": Rule(WARNING, "Stated length differs from the body", "Correct the model."),
    "passed-over": Rule(WARNING, "Stated figure not used",
        "Export it with its unit, or give it in the settings."),
    "stated-twice": Rule(WARNING, "Figure stated twice", "Correct the model, or give it in the settings."),
    "medium-conflict": Rule(WARNING, "Medium at odds with the network",
        "Correct the system in the model, or set the medium."),
    "duplicate": Rule(WARNING, "Element modelled twice", "Delete the copy."),
    "bad-geometry": Rule(WARNING, "Body or placement unusable", "Model the element again."),
    "unused-setting": Rule(WARNING, "Setting that matches nothing", "Correct or remove the entry."),
    "stale-waiver": Rule(WARNING, "Waiver that matches no finding", "Remove the waiver."),
    "text-encoding": Rule(INFO, "Text in an undeclared encoding",
        "If names look wrong, set input.encoding."),
    "doubtful-category": Rule(INFO, "Type and name disagree", "If the choice is wrong, set the category."),
    "inferred-joint": Rule(INFO, "Joints inferred", "Export with connected ports."),
    "inferred-medium": Rule(INFO, "Medium inferred", "Put the pipes in a named system."),
    "bypass": Rule(INFO, "Bypass or standby leg", "Confirm the flow that it was sized for."),
    "out-of-scope": Rule(INFO, "Left out of the calculation", "None needed, if that is right."),
}
# fmt: on
