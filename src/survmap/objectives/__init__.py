"""One file for each thing to make least, and the table of them all.

The command's help is made from this table, so these files import igraph only inside functions.
"""

from survmap.model.errors import BadUsage, shown
from survmap.objectives.base import Objective
from survmap.objectives.changes import Changes
from survmap.objectives.channels import Channels
from survmap.objectives.downtime import Downtime
from survmap.objectives.hops import Hops
from survmap.objectives.km import Km
from survmap.objectives.price import Price
from survmap.objectives.utilization import Utilization

OBJECTIVES = {
    objective.name: objective
    for objective in (Hops(), Km(), Price(), Changes(), Utilization(), Downtime(), Channels())
}


def objective_named(name: object) -> Objective:
    if not isinstance(name, str) or name not in OBJECTIVES:
        raise BadUsage(f"unknown objective {shown(name)}: use {', '.join(OBJECTIVES)}")
    return OBJECTIVES[name]


def stored_objective(name: str) -> Objective:
    """That of a result file, which a later release or another tool may have written."""
    return OBJECTIVES.get(name, Objective())
