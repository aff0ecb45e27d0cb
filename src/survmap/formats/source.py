"""The content of one entry's file, read as whichever kind of table is asked for."""

import os
from dataclasses import replace
from typing import Any

from survmap.formats import files
from survmap.formats.detect import BINARY_READERS, JSON, TEXT_READERS, Binary, reader_for
from survmap.formats.guessing import sheets
from survmap.formats.guessing.ends import has_ends
from survmap.formats.guessing.headers import Fits, header_in, listed_header, table_in
from survmap.formats.guessing.side_tables import names_groups, names_routers, names_routes, names_sites
from survmap.formats.readers import (
    delimited,
    gis,
    objects,
    ofds,
    workbooks,
)
from survmap.formats.readers.graphs import without
from survmap.formats.readers.grids import Grid
from survmap.formats.reading import Reading
from survmap.formats.records import Demands, Records, Table
from survmap.formats.roles import FIBERS, LINKS, RISKS, ROUTERS, ROUTES
from survmap.model.documents import field
from survmap.model.errors import BadUsage, MalformedFile, MissingData, located, shown
from survmap.model.problem.mapping_problem import MappingProblem

_RECORD_MARK = "\x1e"  # It starts each line of a GeoJSON text sequence.


def name_of(given: Any, kind: str) -> str:
    """What messages call a file, a graph or a DataFrame."""
    if isinstance(given, str | os.PathLike):
        return os.fspath(given)
    argument = {
        FIBERS: "physical",
        LINKS: "logical",
        RISKS: "srlgs",
        ROUTERS: "aliases",
        ROUTES: "link_routes",
    }.get(kind, kind)
    if objects.is_graph(given) or objects.is_frame(given):
        return f"the {argument} {'DataFrame' if objects.is_frame(given) else 'graph'}"
    raise BadUsage(f"{argument}: expected a path, a DataFrame or a graph, not {shown(given)}")


class Source:
    """The content of an entry's file, graph or DataFrame."""

    def __init__(self, reading: Reading) -> None:
        self.reading, self.text, self._given = reading, "", reading.entry.file
        self._grids: list[Grid] | None = reading.context.workbooks.get(reading.path)
        self._map: Records | None = None
        if objects.is_frame(self._given):
            self._grids = [objects.frame_grid(self._given)]
        elif self._grids is None and not objects.is_graph(self._given):
            self._open(reading.path)

    def _open(self, path: str) -> None:
        reading, members = self.reading, sorted(os.listdir(path)) if os.path.isdir(path) else []
        data = b"" if any(map(gis.is_shapefile, members)) else files.read_bytes(path)
        if archive := files.opened_archive(data) if data.startswith(workbooks.XLSX) else None:
            members = [name for name in archive.namelist() if "__MACOSX" not in name]
        file = Binary(os.path.abspath(path), data, members, archive)
        if (reader := reader_for(file, BINARY_READERS)) is None:
            self.text = files.decode(data, reading.entry.encoding, reading.warn).replace(_RECORD_MARK, "")
        elif isinstance(content := reader.read(file, reading), Records):
            self._map = content
        else:
            self._grids = reading.context.workbooks[path] = content

    @property
    def is_table(self) -> bool:
        return self._grids is not None or (bool(self.text) and not reader_for(self.text, TEXT_READERS))

    def layer(self) -> Records | MappingProblem:
        text, reading = self.text, self.reading
        if self._map:
            return self._map
        if self._grids and ofds.is_flattened(self._grids):
            return ofds.read_tables(self._grids, reading)
        if self._grids is None and not text:
            return objects.read_graph(self._given)
        if reader := reader_for(text, TEXT_READERS):
            return reader.read(text, reading)
        if "spans/0/id" in text[:5000] and ofds.is_flattened(grids := self.grids(has_ends)):
            return ofds.read_tables(grids, reading)
        return sheets.read_sheets(self.grids(has_ends), reading)

    def demands(self) -> Demands:
        reader = reader_for(self.text, (reader for reader in TEXT_READERS if reader.demands))
        if reader is None or reader.demands is None:
            return sheets.read_demands(self.grids(has_ends), self.reading)
        if found := reader.demands(self.text):
            return found
        content = self.layer()
        if isinstance(content, Records) and (found := (content.upper or content).demands):
            return found
        raise MissingData("it holds no demand")

    def groups(self) -> Table:
        """A table of risk groups, or JSON shaped as a problem's "srlgs"."""
        if JSON.match(self.text):
            content = files.parse_json(self.text)
            entries = content if isinstance(content, list) else field(content, "srlgs", list)
            table = Table.of(_json_group(f"srlgs[{number}]", entry) for number, entry in enumerate(entries))
        else:
            grid = self._grid(names_groups)
            table = table_in(grid, names_groups, self.reading) or sheets.plain_groups(grid, self.reading)
        if not table.places:
            raise MissingData(
                "it holds no group: name the columns srlg and fiber (or source and target, or node)"
            )
        return table

    def sites(self) -> Table:
        """A table of them, or the points of a map."""
        if self._map or reader_for(self.text, TEXT_READERS):
            records = self.layer()
            if not isinstance(records, Records) or records.nodes is None or records.edges.lines is None:
                raise MissingData("it is no table of sites, and no map with points")
            self.reading.left_out(records.edges.places, "line", "since only its points are read as sites")
            return replace(records.nodes, published=records.published)
        if table := table_in(self._grid(names_sites), names_sites, self.reading):
            return table
        raise MissingData("it is no table of sites: name its columns site, lon and lat")

    def routes(self) -> Table:
        if table := table_in(self._grid(names_routes), names_routes, self.reading):
            return table
        raise MissingData("it is no table of routes: name its columns id and route")

    def side_sheets(self) -> list[tuple[Table, Reading]]:
        is_wanted = self._grids and self.reading.entry.with_side_sheets and not ofds.is_flattened(self._grids)
        return sheets.side_sheets(self._grids or (), self.reading) if is_wanted else []

    def routers(self) -> Table:
        """The columns router and site, or else the first two."""
        grid = self._grid(names_routers)
        if table := table_in(grid, names_routers, self.reading):
            return table
        rows = grid.uncommented()[grid.headed :]
        if long := [row for row in rows if len(row[1]) > 2]:
            raise MalformedFile(
                f"{grid.places(long)[0]}: expected a router and its site, not {shown(long[0][1])}"
            )
        return grid.plain_table(rows, ["router", "node"])

    def grids(self, fits: Fits) -> list[Grid]:
        def fitness(grid: Grid) -> int:
            named, _ = listed_header(grid, declared, self.reading) if declared else (0, None)
            return named or bool(header_in(grid, fits, self.reading))

        declared = self.reading.entry.columns
        return [delimited.grid_of(self.text, fitness)] if self._grids is None else self._grids

    def _grid(self, fits: Fits) -> Grid:
        return sheets.chosen_sheet(self.grids(fits), fits, self.reading)


def _json_group(place: str, entry: Any) -> tuple[str, dict[str, Any], dict[str, Any]]:
    with located(place):
        members = {role: field(entry, f"{role}s", list, []) for role in ("fiber", "node", "link", "router")}
        fixed = {"srlg": field(entry, "id", str | int), **members}
    return place, fixed, without(entry, "id", "fibers", "nodes", "links", "routers")
