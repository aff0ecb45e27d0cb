"""A Pyomo model as an LP or an MPS file, under legal names that lead back to the ids."""

import re
import tempfile
import zlib
from pathlib import Path
from typing import Any

import pyomo.environ as pyo

from survmap.model.log import log

_LONGEST_NAME = 95  # CBC takes 100 characters, and Pyomo adds five to the name of a row.
_LONGEST_ID = 60


def model_text(model: pyo.ConcreteModel, form: str) -> bytes:
    """`form` is "lp" or "mps"."""
    options: dict[str, Any] = {"labeler": legal_name}
    objectives = model.component_data_objects(pyo.Objective, active=True)
    if form == "mps" and all(objective.sense == pyo.minimize for objective in objectives):
        options["skip_objective_sense"] = True  # GLPK does not know that section.
    elif form == "mps":
        log.warning(
            "CBC minimises an MPS file's objective even if it is to be maximised: for CBC, write an LP file"
        )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"model.{form}")
        model.write(str(path), io_options=options)  # The name gives the format.
        return path.read_bytes()


def legal_name(part: Any) -> str:
    """Such as flow(l1,f3,Z%C3%BCrich). urllib.parse.unquote gives each id back."""
    family, index = _escaped(part.parent_component().name), part.index()
    if index is None:
        return _shortened(family, _LONGEST_ID)
    ids = [_escaped(str(each)) for each in (index if isinstance(index, tuple) else (index,))]
    for longest in range(_LONGEST_ID, 9, -1):
        name = f"{_shortened(family, longest)}({','.join(_shortened(each, longest) for each in ids)})"
        if len(name) <= _LONGEST_NAME:
            return name
    return _shortened(f"{family}({','.join(ids)})", _LONGEST_NAME)


def _escaped(name: str) -> str:
    def escape(found: re.Match[str]) -> str:
        return "".join(f"%{byte:02X}" for byte in found[0].encode("utf-8", "surrogatepass"))

    return re.sub(r"[^A-Za-z0-9_.]", escape, name)


def _shortened(text: str, longest: int) -> str:
    """A long id keeps its start, and gets a checksum after a #."""
    return text if len(text) <= longest else f"{text[: longest - 9]}#{zlib.crc32(text.encode()):08x}"
