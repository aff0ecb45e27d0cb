"""How an answer stands. Words, tones, advice and exit codes are tables over this."""

from enum import Enum, StrEnum, auto


class Standing(StrEnum):
    SURVIVABLE = auto()
    NO_LINKS = auto()
    EXPOSED = auto()
    """Survivable only because the failures that no routing survives are set aside."""
    CONNECTED_BUT_OVERLOADED = auto()
    """Survivable, but loads that were not asked about turn out too high."""
    NO_HEADROOM = auto()
    LOADS_UNCHECKED = auto()
    CUT_OFF_NOW = auto()
    SPLIT = auto()
    OVERLOADED = auto()
    FAULTY = auto()
    NO_ROUTES = auto()
    UNCHECKED = auto()
    NOT_FOUND = auto()
    INFEASIBLE = auto()
    PROOF_REJECTED = auto()
    PROOF_UNCHECKED = auto()


class Proof(Enum):
    """What became of a claim that there is no mapping."""

    HOLDS = Standing.INFEASIBLE
    REJECTED = Standing.PROOF_REJECTED
    UNCHECKED = Standing.PROOF_UNCHECKED


HEADLINE_WORDS = {
    Standing.SURVIVABLE: "survivable",
    Standing.NO_LINKS: "survivable",
    Standing.EXPOSED: "survivable",
    Standing.CONNECTED_BUT_OVERLOADED: "survivable",
    Standing.NO_HEADROOM: "survivable",
    Standing.LOADS_UNCHECKED: "survivable",
    Standing.CUT_OFF_NOW: "not survivable",
    Standing.SPLIT: "not survivable",
    Standing.OVERLOADED: "not survivable",
    Standing.FAULTY: "not survivable",
    Standing.NO_ROUTES: "unknown",
    Standing.UNCHECKED: "unknown",
    Standing.NOT_FOUND: "unknown",
    Standing.INFEASIBLE: "infeasible",
    Standing.PROOF_REJECTED: "rejected",
    Standing.PROOF_UNCHECKED: "unknown",
}
