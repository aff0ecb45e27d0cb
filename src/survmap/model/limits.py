"""The limits of size, each checked before the work that it bounds."""

from survmap.model.errors import TooLarge

MOST_BYTES = 512 * 2**20
"""In a file, and in an archive once it is unpacked."""
MOST_NESTING = 64
MOST_CELLS = 20_000_000
"""In a table or a workbook, counting the rows and columns that have content."""
MOST_SLOTS = 1000
MOST_CUTS = 10
MOST_CUT_SETS = 10_000_000_000  # Of three or more cuts. One sweep of them takes about ten minutes.
MOST_SHARED_CUT_SETS = 20_000_000  # Where several domains must survive them, and each is counted once.
MOST_BALANCED_CUT_SETS = 2_000_000  # Under ideal traffic engineering.
MOST_GENERATED_NODES = 250_000
MOST_GENERATED_LINKS = 2_000_000
MOST_GENERATED_DEMANDS = 5_000_000
MOST_NEAREST_ROUTERS = 5_000
MOST_TE_SIZE = 150_000  # Destinations times IP links.
MOST_PROGRAM_SIZE = 2_500_000  # Variables and constraints, which take about 3 GB to write.
MOST_RUNS = 1_000_000
MOST_WORKERS = 1024


def check_limit(number: float, most: int, what: str) -> None:
    if number > most:
        count = f"{number:,.0f}" if number < 1e18 else "so many"
        raise TooLarge(f"{count} {what} are too many: the limit is {most:,}")
