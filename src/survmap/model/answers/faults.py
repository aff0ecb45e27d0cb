"""What can be wrong with routes, apart from the failures that split them."""

from enum import Enum
from typing import Any


class FaultKind(Enum):
    """Each value is the fault's sentence."""

    UNKNOWN_LINK = "the problem has no link {link}"
    UNKNOWN_FIBER = "link {link}: its route has the unknown fiber {fiber}"
    NO_ROUTE = "link {link}: it has no route"
    NEEDS_NO_ROUTE = "link {link}: it is {why}, so it has no route"
    NOT_A_PATH = "link {link}: its route is not a loop-free path from {source} to {target}"
    OUT_OF_REACH = "link {link}: {km:.10g} km exceed its max_km of {max_km:.10g}"
    PIN_MOVED = "link {link}: it is pinned, and its route has changed"
    DARK_FIBER = "link {link}: its new route takes fiber {fiber}, which is down"
    TOO_FEW_CHANNELS = "fiber {fiber}: {lightpaths} lightpaths{width} exceed its {channels} channels"
    NO_WAVELENGTH = "link {link}: it has no channel number (they count from 1)"
    WAVELENGTH_TOO_HIGH = "link {link}: channel {channel} is past the {channels} of fiber {fiber}"
    WAVELENGTH_CLASH = "fiber {fiber}: links {other} and {link} clash on channel {channel}"
    OVERLOAD = "link {link}: {load:.1%} full with {when}, over the limit of {limit:.1%}"
    SOME_OVERLOAD = "some link gets at least {load:.1%} full, over the limit of {limit:.1%}"

    def of(self, **facts: Any) -> "Fault":
        fault = Fault(self.value.format(**facts))
        fault.kind, fault.facts = self, facts
        return fault


class Fault(str):
    """To users, and in files, a fault is its sentence. Our own code goes by its `kind` and its `facts`."""

    kind: FaultKind
    facts: dict[str, Any]
