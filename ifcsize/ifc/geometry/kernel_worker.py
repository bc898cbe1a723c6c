"""The process in which IfcOpenShell meshes. It answers pickled requests until its input ends."""

import os
import pickle
from typing import Any


def _answer(model_text: str, key: int) -> Any:
    import ifcopenshell
    import ifcopenshell.geom

    options = ifcopenshell.geom.settings()
    options.set("mesher-linear-deflection", 0.002)
    options.set("no-normals", True)
    model = ifcopenshell.file.from_string(model_text)
    shape = ifcopenshell.geom.create_shape(options, model.by_id(key))
    return shape.verts, shape.faces


def _serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever the library prints must not mix with the answers
    requests = os.fdopen(0, "rb")
    while requests.peek():
        request = pickle.load(requests)
        try:
            answer = _answer(*request)
        except Exception:  # the library raises all sorts on bad geometry
            answer = None
        pickle.dump(answer, answers)
        answers.flush()


if __name__ == "__main__":
    _serve()
