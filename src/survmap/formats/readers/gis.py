"""Shapefiles and GeoPackages, by pyogrio."""

import os
import re
import warnings
from collections.abc import Sequence

from survmap.formats.guessing.headings import meaning_of
from survmap.formats.readers.features import Coordinates, Features
from survmap.formats.reading import Reading
from survmap.formats.records import Records, check_size
from survmap.model.errors import MalformedFile, import_extra, shown

SIGNS = (b"\x00\x00\x27\x0a", b"SQLite format 3\x00")

_LONGEST_FIELD = 10  # In a Shapefile.
_WORDS = (
    "unavailability", "availability", "destination", "termination", "length", "distance", "miles", "metres",
    "meters", "kilometres", "feet", "status", "conduit", "trench", "duct", "risk", "group", "channels",
    "wavelengths", "source", "target", "name", "number", "service", "decommissioned", "hours",
)  # fmt: skip


def is_shapefile(name: str) -> bool:
    return name.lower().endswith(".shp")


def read_shapefiles(folder: str, members: Sequence[str], reading: Reading) -> Records:
    """Those among the members of a folder, or of an archive that GDAL knows as one."""
    shapefiles = sorted(filter(is_shapefile, members))
    stems = tuple(name[:-3] for name in shapefiles)
    others = [name for name in members if not name.startswith(stems) and not name.endswith("/")]
    reading.left_out(others, "file", "beside the Shapefiles", most=100)
    return read_layers([f"{folder}/{name}" for name in shapefiles], reading)


def read_layers(paths: Sequence[str], reading: Reading) -> Records:
    """Every layer that has geometry."""
    pyogrio, shapely = import_extra("pyogrio", "gis"), import_extra("shapely", "gis")
    features = Features("a GIS file")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About heights and measures, which are not used.
            layers = [(path, *layer) for path in paths for layer in pyogrio.list_layers(path)]
            for path, layer, kind in layers:
                if kind is None:
                    reading.left_out([str(layer)], "table", "with no geometry")
                    continue
                info = pyogrio.read_info(path, layer=layer)
                check_size(info["features"] * (1 + len(info["fields"])))
                meta, _, shapes, columns = pyogrio.raw.read(path, layer=layer, force_2d=True)
                names = [_whole_name(name, reading) for name in meta["fields"]]
                coordinates = Coordinates(meta["crs"])
                inside = os.path.dirname(path[len(os.path.commonpath(paths)) :]) if paths[1:] else ""
                for row, shape in enumerate(shapely.from_wkb(shapes)):
                    properties = {name: column[row] for name, column in zip(names, columns, strict=True)}
                    geometry = None if shape is None else shape.__geo_interface__
                    place = f"layer {layer}, feature {row + 1}"
                    features.add(place, geometry, properties, coordinates, folder=f"{inside}/{layer}")
    except (RuntimeError, shapely.errors.ShapelyError) as error:
        raise MalformedFile(f"not a readable Shapefile or GeoPackage: {shown(str(error))}") from None
    return features.records(reading)


def _whole_name(field: str, reading: Reading) -> str:
    """A name that was cut short, completed where only one reading of it is known."""
    last = re.search(r"[A-Z]?[a-z]{2,}$|[A-Z]{2,}$", field)
    if (
        len(field) != _LONGEST_FIELD
        or not last
        or meaning_of(field)
        or field.lower() in reading.context.chosen
    ):
        return field
    names = [field + word[len(last[0]) :] for word in _WORDS if word.startswith(last[0].lower())]
    known = [name for name in names if meaning_of(name)]
    if not known or len({meaning.role for meaning in map(meaning_of, known) if meaning}) > 1:
        return field
    reading.warn(f"the field {shown(field)} is read as {shown(known[0])}, cut to ten letters")
    return known[0]
