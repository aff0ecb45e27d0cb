"""The columns that say how a part fails, or whether it is in service. Any kind of table may have them."""

import re

from survmap.formats.applying.by_role import statuses
from survmap.formats.guessing.evidence import VAGUE, is_description, only_describes
from survmap.formats.guessing.guess import Candidate, Guess
from survmap.formats.roles import FIBERS, LINKS
from survmap.formats.values.cells import as_text, is_placeholder, plain, says_yes, split_list


def give_risks(guess: Guess, ids: Candidate | None = None) -> None:
    """A Duct of Yes and No only describes the rows, and stays unknown."""
    found = []
    for column in guess.candidates("srlg", "duct"):
        describes = only_describes(column.cells)
        is_numbered = column.usual.role == "srlg" and column.heading[-1:].isdigit()
        if describes and is_numbered and any(map(says_yes, column.cells)):
            guess.give(column, "in_group")  # A mark on each row that is in Duct 7.
        elif column.chosen or not describes:
            give_groups(guess, column, "shares_with" if names_rows(column, ids) else column.usual.role)
            found.append(column)
    _note_numbers_in_common(guess, [column for column in found if column.usual.role == "srlg"])
    for column in guess.candidates("unavailability", "availability"):
        guess.give(column)
    if guess.candidates("mtbf"):
        guess.give_first("mtbf", "mttr")


def give_groups(guess: Guess, column: Candidate, role: str) -> None:
    """Aerial or 96F among the names is no group, and Various stands for groups that are not named."""
    distinct = () if column.chosen else dict.fromkeys(column.cells)
    words = [as_text(c) for c in distinct if not (isinstance(c, str) and c.isalnum() and c[-1].isdigit())]
    described = tuple(word for word in words if is_description(word) and not is_placeholder(word))
    for word in described:
        guess.reading.warn(f"{word!r} under {column.name} describes a row, and names no risk group")
    vague = tuple(filter(VAGUE.fullmatch, words))
    # A default may stand for no group: a 0 on several rows, or one name on all of them.
    zeros = column.cells.count("0") + column.cells.count(0) if "0" in distinct or 0 in distinct else 0
    is_on_all = len(distinct) == 1 and len(column.cells) > 3 and guess.reading.kind in (FIBERS, LINKS)
    defaults = ("0",) if zeros > 1 else (as_text(column.cells[0]),) if is_on_all and not vague else ()
    unknown = vague + (defaults if role == "srlg" else ())
    guess.give(column, role, ignore=described + vague, unknown=unknown)


def names_rows(column: Candidate, ids: Candidate | None) -> bool:
    """Whether its cells name other rows, as under Shared with, and not groups that are named like rows."""
    says_shared = re.search("shar|common|with", plain(column.heading))
    if ids is None or column.usual.role != "srlg" or not (says_shared or column.usual.kind == "srlg"):
        return False
    if not says_shared and (not column.chosen or re.search("sr.?g|risk|duct|trench", plain(column.heading))):
        return False
    names = {name for cell in set(column.cells) for name in split_list(cell) if not name.isdecimal()}
    rows = set(map(as_text, ids.cells)) & names
    return bool(rows) and (bool(says_shared) or rows == names)


def _note_numbers_in_common(guess: Guess, columns: list[Candidate]) -> None:
    holders: dict[str, Candidate] = {}
    for column in columns if len(columns) > 1 else ():
        for name in filter(str.isdigit, split_list(tuple(dict.fromkeys(column.cells)))):
            if (other := holders.setdefault(name, column)).usual.kind != column.usual.kind:
                guess.reading.warn(
                    f"{other.name} and {column.name} both hold {name}, which is read as one risk group. If "
                    "each column has its own numbers, give --column duct=HEADING"
                )
                return


def give_statuses(guess: Guess) -> None:
    asked = set(map(plain, guess.reading.context.project.status or ()))
    for column in guess.candidates("status", "up", "retired"):
        # A "State" is more often Texas, and OK then Oklahoma.
        words = [plain(as_text(cell)) for cell in set(column.cells) if not is_placeholder(cell)]
        known = sum(statuses.is_known(word) or word in asked for word in words if len(word) > 2)
        if column.usual.rank <= 0 or 2 * known >= len(words) or {"up", "down"}.intersection(words):
            guess.give(column)
