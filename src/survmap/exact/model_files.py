"""A Pyomo model as an LP or an MPS file, under legal names that lead back to the ids."""

import re
import tempfile
import zlib
from pathlib import Path
from typing import Any

import pyomo.environ as pyo

_LONGEST_ID = 60  # Names end at 255 characters.


def model_text(model: pyo.ConcreteModel, form: str) -> bytes:
    """`form` is "lp" or "mps"."""
    options: dict[str, Any] = {"labeler": legal_name}
    objectives = model.component_data_objects(pyo.Objective, active=True)
    if form == "mps" and all(objective.sense == pyo.minimize for objective in objectives):
        options["skip_objective_sense"] = True  # GLPK does not know that section.
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"model.{form}")
        model.write(str(path), format=form, io_options=options)
        return path.read_bytes()


def legal_name(part: Any) -> str:
    """Such as flow(l1,f3,Z%C3%BCrich). urllib.parse.unquote gives each id back."""
    family, index = part.parent_component().name, part.index()
    if index is None:
        return _escaped(family)
    ids = index if isinstance(index, tuple) else (index,)
    return f"{_escaped(family)}({','.join(_escaped(str(each)) for each in ids)})"


def _escaped(name: str) -> str:
    """A long id keeps its start, and gets a checksum after a #."""

    def escape(found: re.Match[str]) -> str:
        return "".join(f"%{byte:02X}" for byte in found[0].encode("utf-8", "surrogatepass"))

    text = re.sub(r"[^A-Za-z0-9_.]", escape, name)
    return text if len(text) <= _LONGEST_ID else f"{text[: _LONGEST_ID - 9]}#{zlib.crc32(text.encode()):08x}"
