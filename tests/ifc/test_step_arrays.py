"""The quick ways through STEP text give what the plain ways do."""

import random

import numpy as np
import pytest

from ifcsize.errors import IfcSizeError
from ifcsize.ifc.step import scan, values
from ifcsize.ifc.step.marks import plain_marks
from ifcsize.ifc.step.slices import slices

STATEMENTS = (
    b"\n#1=IFCPERSON($,'a;b','it''s (#7=)',$,('/*',''),$,$,$);"
    b"\r\n#22= IFCCARTESIANPOINT((0.,1.E-3,-2.5));"
    b"#333 = IFCPOLYLINE((#22,#22));"
    b"\n#4=IFCPROPERTYSINGLEVALUE('x',$,IFCLABEL('y'),#1);"
)
END = b"\nENDSEC;\nEND-ISO-10303-21;\n"


def scanned(statements):
    try:
        found, table, targets, attributes = scan.scan("model.ifc", b"DATA;" + statements + END, 5)
    except IfcSizeError as error:
        return str(error)
    columns = (*table, targets, attributes, found.separators)
    return found.text, found.unreadable, found.class_names, [column.tolist() for column in columns]


def test_statements_that_look_plain_are_sound_by_the_grammar_too(monkeypatch):
    chance, spoilt = random.Random(1), [STATEMENTS]
    for _ in range(1500):
        at = chance.randrange(len(STATEMENTS))
        letters = bytes(chance.choices(b"'(),;#=/* \r\n1a\0", k=chance.randrange(3)))
        spoilt.append(STATEMENTS[:at] + letters + STATEMENTS[at + chance.randrange(3) :])
    plain = [each for each in spoilt if plain_marks(each)]
    assert STATEMENTS in plain
    assert 300 < len(plain) < 1200
    monkeypatch.setattr(scan, "CHUNK_BYTES", len(STATEMENTS) + 5)  # so that the first holds no ENDSEC
    quick = [scanned(each) for each in plain]
    monkeypatch.setattr(scan, "plain_marks", lambda chunk: None)
    assert quick == [scanned(each) for each in plain]


def test_many_slices_are_those_of_python():
    chance = np.random.default_rng(1)
    text = chance.choice(np.array(list(b"ab\0"), np.uint8), 3000).tobytes()
    starts = chance.integers(0, len(text), 2000)
    ends = np.clip(starts + chance.integers(-3, 90, len(starts)), 0, len(text))
    assert slices(text, starts, ends) == [text[start:end] for start, end in zip(starts, ends, strict=True)]


@pytest.mark.parametrize(
    "odd", [b"'c'", b"''", b"'it''s'", b"'a\nb'", b"'\\X\\E9'", b"'\xe9'", b" 'c'", b"$", b"7"]
)
def test_many_texts_are_read_as_each_is_alone(odd):
    for tokens in ([odd], [odd, b"'a'"], [b"'a'", odd, b"'b'"], [b"'a'", odd]):
        assert values.texts(tokens, "cp1252") == {token: values.text(token, "cp1252") for token in tokens}
