"""The reader against ISO 10303-21: layout never changes a model, and damage is never silent.

FUZZ_ROUNDS sets how many seeded files each property tries.
"""

import os
import random
import re

import ifcopenshell
import pytest
from ifcopenshell.util.element import get_psets

from ifcsize.errors import IfcSizeError
from tests.ifc.test_write import SIZING, annotate
from tests.support.step_text import MILLIMETRE, Text, findings, read

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "60"))
NAME = r"it''s \S\' \PB\\S\' \X2\01420105\X0\\S\'\X\D8 \\ /* ; #1=( \S\'"
TOKEN = re.compile(r"'(?:\\S\\'|''|[^'])*'|[-+\w.#]+|\S")
GAPS = (" ", "\t", "\n", "\r\n", "/**/", "/* it's; #7=IFCX('a'); ENDSEC; */", " /*\n* DATA;\n*/ ")


def building(name=NAME):
    text = Text()
    pipes = [text.pipe(each, placement=text.placement((1250, 0, z))) for each, z in ((name, 0), ("b", 1000))]
    ports = [text.port(text.placement((1250, 0, 1000))) for _ in pipes]
    for pipe, port in zip(pipes, ports, strict=True):
        text.relate("NESTS", pipe, [port])
    text.relate("CONNECTSPORTS", *ports, "$")
    text.property_set("Set", [text.value("Bore", "IFCPOSITIVELENGTHMEASURE(1.65E+1)")], pipes)
    text.relate("ASSIGNSTOGROUP", pipes, "$", text.add("IFCSYSTEM(@,$,'Cold',$,$)"))
    return str(text)


CLEAN = building()


def contents(model):
    return model.elements, model.ports, model.links, model.files[0].exporter, findings(model)


def laid_out(seed):
    """The same file with gaps between its tokens, more sections, and line breaks anywhere at all."""
    chance = random.Random(seed)
    text = re.sub(
        r"\n(?=#)",
        lambda _: chance.choices(("\n", "ENDSEC;DATA;", "ENDSEC;DATA('a;',('IFC4'));"), (40, 1, 1))[0],
        CLEAN,
    )
    share = chance.choice((0, 0.02, 0.3))
    text = "".join(token + chance.choice(GAPS) * (chance.random() < share) for token in TOKEN.findall(text))
    newline, width = chance.choice(("\n", "\r\n", "\r")), chance.randrange(1, 100)
    cuts = chance.choice(
        (range(0, len(text), width), [0, *sorted(chance.sample(range(len(text)), chance.choice((1, 30))))])
    )
    return newline.join(text[start:end] for start, end in zip(cuts, [*cuts[1:], None], strict=True))


def test_layout_never_changes_the_model(tmp_path):
    expected = contents(read(tmp_path, CLEAN))
    assert "it's § § łą§Ø \\ /* ; #1=( §" in [element.name for element in expected[0]]
    for seed in range(ROUNDS):
        assert contents(read(tmp_path, laid_out(seed))) == expected, seed


def test_layout_never_changes_the_annotated_copy(tmp_path):
    def twice(content):
        return annotate(tmp_path, annotate(tmp_path, content, redraw=True), 32, colour=True, redraw=True)

    def facts(data):
        model = read(tmp_path, data)
        return model.elements, model.links, findings(model)

    expected = facts(twice(CLEAN))
    for seed in range(ROUNDS // 6):
        assert facts(twice(laid_out(seed))) == expected, seed


def test_ifcopenshell_reads_the_copy_of_a_wrapped_file(tmp_path):
    wrapped = "\n".join(re.findall(".{1,80}", building(r"\S\'1").replace("\n", "")))
    peer = ifcopenshell.file.from_string(annotate(tmp_path, wrapped).decode())
    assert {pipe.Name: SIZING in get_psets(pipe) for pipe in peer.by_type("IfcPipeSegment")} == {
        "§1": True,
        "b": True,
    }


def test_damage_is_never_silent(tmp_path):
    """A letter that is put in or taken out may make another valid file, so only punctuation is changed."""
    clean = building("a")
    expected = contents(read(tmp_path, clean))[:3]
    in_strings = {
        at for match in re.finditer("'[^']*'", clean) for at in range(match.start() + 1, match.end())
    }
    places = [at for at in range(clean.index("#1="), len(clean)) if at not in in_strings]
    for seed in range(3 * ROUNDS):
        chance = random.Random(seed)
        at = chance.choice(places)
        if clean[at] in "'(),;=#" and chance.random() < 0.7:
            damaged = clean[:at] + clean[at + 1 :]
        else:
            damaged = clean[:at] + chance.choice([*"'(),;=#$\\\"&\0", "/*", "*/", "é"]) + clean[at:]
        try:
            model = read(tmp_path, damaged)
        except IfcSizeError:
            continue
        blocks = any(finding.severity == "blocked" for finding in findings(model))
        assert blocks or contents(model)[:3] == expected, (seed, damaged[at - 60 : at + 30])


@pytest.mark.parametrize(
    ("written", "meant"),
    [(r"\S\'", "§"), (r"a\S\''b", "a§b"), ("C:\\S\\", "C:\\S\\"), (r"\PE\\S\'", "Ї"), (r"a\N\b", "ab")],
)
def test_rare_escapes(tmp_path, written, meant):
    model = read(tmp_path, building(written))
    assert ({element.name for element in model.elements}, findings(model)) == ({meant, "b"}, [])


@pytest.mark.parametrize(
    "number", ["1250.", "+1250.", "1.25E3", "1.25e+003", "125000.E-2", "01250.0", "1250"]
)
def test_number_forms(tmp_path, number):
    written = CLEAN.replace("1250.000000000", number).replace("1.65E+1", number)
    element = read(tmp_path, written).elements[0]
    assert (element.position[0], element.properties[0].value) == (1.25, 1.25)


def test_complex_instances(tmp_path):
    unit = "( IFCNAMEDUNIT(*,.LENGTHUNIT.) /* ( */ IFCSIUNIT(.MILLI.,.METRE.) )"
    assert contents(read(tmp_path, CLEAN.replace(MILLIMETRE, unit))) == contents(read(tmp_path, CLEAN))
    both = CLEAN.replace("#9=", "#900=(IFCPIPESEGMENT($)IFCVALVE($));\n#9=")
    assert [finding.severity for finding in findings(read(tmp_path, both))] == ["blocked"]


def test_a_garbled_reference_is_not_taken_for_another(tmp_path):
    damaged = re.sub(r"(IFCPIPESEGMENT\(.*?#\d)(?=\d)", r"\1 ", building("a"), count=1)
    assert "blocked" in [finding.severity for finding in findings(read(tmp_path, damaged))]


def test_a_schema_may_name_its_object_identifier(tmp_path):
    text = Text()
    text.pipe()
    written = str(text).replace("(('IFC4'))", "(('IFC4 { 1 0 10303 }'))")
    assert read(tmp_path, written).elements[0].shape.length_m == 1
