"""The table of IFC classes against IfcOpenShell's schemas.

`python -m tests.test_read_schema > ifcsize/read/classes.csv` writes the table again.
"""

from importlib.resources import files

from ifcopenshell import ifcopenshell_wrapper

from ifcsize.ifc.step.schema import IDENTIFIERS


def class_table():
    releases = {}
    for family, identifier in IDENTIFIERS.items():
        for entity in ifcopenshell_wrapper.schema_by_name(identifier).entities():
            attributes = entity.all_attributes()
            required = max(
                (n for n, attribute in enumerate(attributes, 1) if not attribute.optional()), default=0
            )
            numbers = [entity.attribute_index(name) + 1 for name in ("PredefinedType", "LongName", "MapUnit")]
            parent = entity.supertype().name() if entity.supertype() else ""
            row = ",".join(map(str, [entity.name(), parent, len(attributes), required, *numbers]))
            releases.setdefault(row, []).append(family)
    rows = [f"{row},{' '.join(families)}\n" for row, families in sorted(releases.items())]
    return "".join(
        ["class,supertype,attributes,last_required,predefined_type,long_name,map_unit,schemas\n", *rows]
    )


def test_the_class_table_is_that_of_ifcopenshell():
    assert files("ifcsize.ifc.step").joinpath("classes.csv").read_text() == class_table()


if __name__ == "__main__":
    print(class_table(), end="")
