"""The names of the failure models."""

import re
from collections.abc import Iterable

from survmap.model.errors import BadUsage, shown

LISTED_MODELS = ("link", "span", "node", "router")
"""Those whose failures come one at a time."""

_OTHER_NAMES = {"fiber": "link", "fibre": "link", "srlg": "span"}
_CUTS = {"link": 1, "double": 2, "triple": 3}


def failure_models(models: str | Iterable[str]) -> tuple[str, ...]:
    """In their standard order; 'span,node' is accepted too. A model of more cuts holds those of fewer."""
    names = [_standard_name(name) for name in (models.split(",") if isinstance(models, str) else models)]
    listed = [model for model in LISTED_MODELS if model in names]
    if (cuts := cuts_at_once(names)) > 1:
        listed.append(model_of_cuts(cuts))
    return tuple(listed) or ("link",)


def _standard_name(given: object) -> str:
    name = given.strip().lower() if isinstance(given, str) else ""
    name = _OTHER_NAMES.get(name, name)
    if name in LISTED_MODELS or name in _CUTS:
        return name
    if re.fullmatch(r"[1-9][0-9]{0,8}-cuts", name):
        return model_of_cuts(cuts_at_once([name]))
    raise BadUsage(
        f"unknown failure model {shown(name or given)}: use link (or fiber), span (or srlg), node, "
        "router, double, triple, or 4-cuts and so on"
    )


def cuts_at_once(models: Iterable[str]) -> int:
    """The most fibers that these models cut together."""
    counts = (
        int(name.removesuffix("-cuts")) if name.endswith("-cuts") else _CUTS.get(name, 1) for name in models
    )
    return max(counts, default=1)


def model_of_cuts(cuts: int) -> str:
    return next((name for name, count in _CUTS.items() if count == cuts), f"{cuts}-cuts")


def models_beyond(own: Iterable[str], common: Iterable[str]) -> list[str]:
    """Those of `own` that have failures which the `common` models lack."""
    common = ["link", *common]
    return [
        name for name in own if name not in common and not 1 < cuts_at_once([name]) <= cuts_at_once(common)
    ]
