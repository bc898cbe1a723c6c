"""Files as people save them, and bad input. Expected values are those put into each file."""

import io
import tracemalloc
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ifcsize.errors import IfcSizeError
from ifcsize.ifc.read import load
from ifcsize.ifc.step import scan
from ifcsize.settings.keys import Settings
from tests.support.step_text import Text, by_name, findings, read


def one_pipe(name="pipe"):
    text = Text()
    pipe = text.pipe(name, placement=text.placement((1000, 0, 0)))
    text.property_set("Set", [text.value("Note", "IFCLABEL('a;b /* #1=c */ (''d'')')")], [pipe])
    return text


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def encrypted(archive):
    flags = archive.index(b"PK\x01\x02") + 8
    return archive[:flags] + b"\x01" + archive[flags + 1 :]


CLEAN = str(one_pipe())
SAVED = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "one line": CLEAN.replace("\n", ""),
    "wrapped": CLEAN.replace(",", " ,\n\t").replace("=IFC", " = IFC").replace("a;b", "a;\nb"),
    "comments": "/* hi */" + CLEAN.replace(";\n", "; /* it's #9=IFCX(); */\n").replace(",$", ",/*'*/$"),
    "lower case": CLEAN.replace("IFCPIPESEGMENT", "IfcPipeSegment").replace(".MILLI.", ".milli."),
    "loose numbers": CLEAN.replace("1000.000000000", "+01.E+3").replace("0.000000000", ".0"),
    "two sections": CLEAN.replace("#9=", "ENDSEC;\nDATA;\n#9="),
    "padded": CLEAN + "\0\0\x1a",
    "zip": zipped({"x/M.IFC": CLEAN, "__MACOSX/x/._M.IFC": "junk", "notes.txt": "hello"}),
}


@pytest.mark.parametrize("form", SAVED)
def test_every_way_of_saving_reads_alike(tmp_path, form):
    model = read(tmp_path, SAVED[form])
    assert model.elements == read(tmp_path, CLEAN).elements
    assert model.elements[0].shape.axis == ((1, 0, 0), (1, 0, 1))
    assert model.elements[0].properties[0].value == "a;b /* #1=c */ ('d')"
    assert (findings(model), model.files[0].exporter) == ([], "Exporter 1")


def test_chunk_boundaries_change_nothing(tmp_path, monkeypatch):
    expected = read(tmp_path, CLEAN).elements
    monkeypatch.setattr(scan, "CHUNK_BYTES", 16)
    assert read(tmp_path, SAVED["comments"]).elements == expected


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (r"Ciep\X2\0142\X0\a \X\D820", "Ciepła Ø20"),
        (r"R\S\|cklauf", "Rücklauf"),
        (r"\PB\Ciep\S\3a", "Ciepła"),
        (r"\X4\0001F6BF\X0\ \X2\D83DDEBF\X0\ ", "🚿 🚿 "),
        (r'C:\\X2\\ 1/2" it' + "''s", "C:\\X2\\ 1/2\" it's"),
        (r"C:\pipes", r"C:\pipes"),
    ],
)
def test_escapes(tmp_path, written, meant):
    assert read(tmp_path, one_pipe(written)).elements[0].name == meant


@pytest.mark.parametrize(
    ("name", "encoding", "said"),
    [
        ("Ciepła Ø20", "utf-8", "UTF-8"),
        ("Rücklauf Ø20 Größe 3 m³", "cp1252", "cp1252"),
        ("Água fria, conexão", "cp1252", "cp1252"),
        ("Ciepła woda", "cp1250", "cp1250"),
        ("Fűtés előremenő", "cp1250", "cp1250"),
        ("Горячая вода", "cp1251", "cp1251"),
    ],
)
def test_raw_text_is_kept_and_the_guess_is_said(tmp_path, name, encoding, said):
    model = read(tmp_path, str(one_pipe(name)).encode(encoding))
    assert model.elements[0].name == name
    assert [(finding.rule, said in finding.message) for finding in findings(model)] == [
        ("text-encoding", True)
    ]


def test_encoding_setting(tmp_path):
    data = str(one_pipe("給水管 表")).encode("cp932")  # the last letter ends in the byte of a backslash
    model = read(tmp_path, data, input={"encoding": "cp932"})
    assert (model.elements[0].name, findings(model)) == ("給水管 表", [])
    with pytest.raises(IfcSizeError, match=r"input\.encoding"):
        read(tmp_path, data, input={"encoding": "klingon"})


REFUSED = {
    "empty": (b"", "is empty"),
    "blank": (b"\xef\xbb\xbf \r\n", "is empty"),
    "no instances": (CLEAN[: CLEAN.index("#1=")] + "ENDSEC;END-ISO-10303-21;", "is empty"),
    "prose": ("Dear Sir", "not an IFC file"),
    "pdf": (b"%PDF-1.7", "a PDF"),
    "xml": ("<?xml version='1.0'?><ifcXML/>", "ifcXML"),
    "schema": (CLEAN.replace("'IFC4'", "'AUTOMOTIVE_DESIGN'"), "unknown schema 'AUTOMOTIVE_DESIGN'"),
    "no schema": (CLEAN.replace("FILE_SCHEMA", "FILE_X"), "names no schema"),
    "no project": (CLEAN.replace("IFCPROJECT", "IFCPROJEKT"), "no IfcProject"),
    "no unit": (CLEAN.replace(".MILLI.", ".TINY."), "length unit"),
    "two in one": (CLEAN + CLEAN, "several models"),
    "brackets": (CLEAN.replace("'pipe'", "(" * 100 + ")" * 100), "nests brackets"),
    "zip of none": (zipped({"a.txt": "x"}), "no IFC model"),
    "zip of two": (zipped({"a.ifc": CLEAN, "b.ifc": CLEAN}), "several models"),
    "zip in zip": (zipped({"a.ifczip": zipped({"a.ifc": CLEAN})}), "nested"),
    "zip cut off": (zipped({"a.ifc": CLEAN})[:-30], "damaged or cut-off archive"),
    "zip encrypted": (encrypted(zipped({"a.ifc": CLEAN})), "encrypted"),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_bad_input_names_its_cause(tmp_path, kind):
    content, cause = REFUSED[kind]
    with pytest.raises(IfcSizeError, match=cause):
        read(tmp_path, content)


def test_a_file_cut_anywhere_is_refused(tmp_path):
    for end in range(len("ISO-10303-21;"), len(CLEAN) - 2, 3):
        with pytest.raises(IfcSizeError, match="cut off"):
            read(tmp_path, CLEAN[:end])


def test_folder_and_missing_path(tmp_path):
    for path, cause in ((tmp_path, "is a folder"), (tmp_path / "gone.ifc", "does not exist")):
        with pytest.raises(IfcSizeError, match=cause):
            load([path], Settings())


@pytest.mark.parametrize(
    ("pack", "limits", "cause"),
    [
        (False, {"max_file_mb": 1}, "max_file_mb"),
        (True, {"max_unpacked_mb": 1}, "max_unpacked_mb"),
        (True, {}, "200 times"),
    ],
)
def test_oversized_input_is_refused_unread(tmp_path, pack, limits, cause):
    data = CLEAN.encode() + b" " * 40_000_000
    path = tmp_path / "big.ifc"
    path.write_bytes(zipped({"a.ifc": data}) if pack else data)
    tracemalloc.start()
    with pytest.raises(IfcSizeError, match=cause):
        load([path], Settings.model_validate({"input": limits}))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2_000_000


def dropped(model):
    names = {element.guid: element.name for element in model.elements}
    found = [finding for finding in findings(model) if finding.rule == "dropped-data"]
    return [(finding.severity, [names.get(guid, "lost") for guid in finding.elements]) for finding in found]


@pytest.mark.parametrize(
    "line",
    [
        "#900=IFCWOBBLE(1);",
        "#900=IFCWALL('a',$,'it's',$,$,$,$,$,$);",
        "#900=IFCWALL('a',$,'open,$,$,$,$,$,$);",
        "#900=IFCWALL('a',$,$,$,$,$,$,$,$)",
        "#900=IFCWALL('a',$,$,$,$,$,$,$,($);",
        "#900=IFCWALL('a',$,$,$,$,#901,$,$,$);",
        "#900=IFCWALL('a',$,$,$,$,$,$,$,$,$,$);",
        "#900=IFCMATERIAL('a',$,$);#900=IFCMATERIAL('b',$,$);",
        "stray words",
    ],
)
def test_damage_elsewhere_warns_and_spoils_nothing_else(tmp_path, line):
    model = read(tmp_path, CLEAN.replace("#9=", f"{line}\n#9="))
    assert dropped(model) == [("warning", [])]
    assert model.elements == read(tmp_path, CLEAN).elements


@pytest.mark.parametrize(
    ("old", "new", "names"),
    [
        ("IFCPIPESEGMENT", "IFCPIPESEGMENTX", ["lost"]),
        ("'pipe'", "'pi'pe'", ["lost"]),
        ("'pipe'", "1.2.3", [""]),
        ("IFCCIRCLEPROFILEDEF", "IFCROUNDPROFILEDEF", ["pipe"]),
        ("1000.000000000", "1000.0.0", ["pipe"]),
        ("IFCPROPERTYSINGLEVALUE", "IFCODDVALUE", ["pipe"]),
        ("=IFCLOCALPLACEMENT($", "=IFCLOCALPLACEMENT(#999", ["pipe"]),
        ("ENDSEC;\nEND", "#7=IFCCARTESIANPOINT((5.,5.,5.));\nENDSEC;\nEND", ["pipe"]),
    ],
)
def test_damage_to_pipework_blocks(tmp_path, old, new, names):
    assert dropped(read(tmp_path, CLEAN.replace(old, new))) == [("blocked", names)]


def test_a_lost_port_or_system_member_blocks(tmp_path):
    text = Text()
    text.relate("NESTS", text.pipe(), [text.port(), "#999"])
    assert dropped(read(tmp_path, text)) == [("blocked", ["pipe"])]
    text = Text()
    text.relate("ASSIGNSTOGROUP", [text.pipe(), "#999"], "$", text.add("IFCSYSTEM(@,$,'Cold',$,$)"))
    assert dropped(read(tmp_path, text)) == [("blocked", [])]


def test_a_lost_wall_does_not_block_its_storey(tmp_path):
    text = Text()
    text.relate("CONTAINEDINSPATIALSTRUCTURE", [text.pipe(), "#999"], text.storey("Ground"))
    model = read(tmp_path, text)
    assert (dropped(model), model.elements[0].storey) == ([("warning", [])], "Ground")


def test_no_length_unit_blocks(tmp_path):
    text = Text(units=())
    text.pipe()
    assert dropped(read(tmp_path, text)) == [("blocked", ["pipe"])]


def test_repeated_and_missing_global_ids_lose_no_element(tmp_path):
    text = Text()
    for name, guid in (("a", "'same'"), ("b", "'same'"), ("c", "$")):
        text.add(f"IFCVALVE({guid},$,'{name}',$,$,$,$,$,$)")
    model = read(tmp_path, text)
    assert by_name(model)["a"].guid == "same"
    assert len({element.guid for element in model.elements}) == 3
    assert sorted((finding.rule, len(finding.elements)) for finding in findings(model)) == [
        ("duplicate", 1),
        ("duplicate", 2),
    ]


@settings(max_examples=80)
@given(st.integers(0, len(CLEAN)), st.integers(0, 6), st.text("#'(),;=$*./1Eé\\\n", max_size=3))
def test_any_typo_gives_a_model_or_a_message(tmp_path, start, length, typed):
    try:
        model = read(tmp_path, CLEAN[:start] + typed + CLEAN[start + length :])
    except IfcSizeError as error:
        assert "model 0" in str(error)
    else:
        meshes = model.bodies(range(len(model.elements)))
        assert findings(model, meshes) or model.elements
