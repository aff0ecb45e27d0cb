"""Shapefiles and GeoPackages, by pyogrio."""

import os
import warnings
from collections.abc import Sequence

from survmap.formats.readers import published_keys
from survmap.formats.readers.features import Coordinates, Features
from survmap.formats.reading import Reading
from survmap.formats.records import Records, check_size
from survmap.model.errors import MalformedFile, import_extra, shown

SIGNS = (b"\x00\x00\x27\x0a", b"SQLite format 3\x00")

_LONGEST_FIELD = 10  # In a Shapefile.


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
    features = Features("a GIS file", published_keys.GIS)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About heights and measures, which are not used.
            layers = [(path, *layer) for path in paths for layer in pyogrio.list_layers(path)]
            for path, layer, kind in layers:
                if kind is None:
                    reading.not_read("table", [str(layer)])
                    continue
                info = pyogrio.read_info(path, layer=layer)
                check_size(info["features"] * (1 + len(info["fields"])))
                meta, _, shapes, columns = pyogrio.raw.read(path, layer=layer, force_2d=True)
                coordinates = Coordinates(meta["crs"])
                inside = os.path.dirname(path[len(os.path.commonpath(paths)) :]) if len(paths) > 1 else ""
                for row, shape in enumerate(shapely.from_wkb(shapes)):
                    properties = {
                        name: column[row] for name, column in zip(meta["fields"], columns, strict=True)
                    }
                    geometry = None if shape is None else shape.__geo_interface__
                    place = f"layer {layer}, feature {row + 1}"
                    features.add(
                        place,
                        geometry,
                        features.with_description(properties),
                        coordinates,
                        folder=f"{inside}/{layer}",
                    )
    except (RuntimeError, shapely.errors.ShapelyError) as error:
        raise MalformedFile(f"not a readable Shapefile or GeoPackage: {shown(str(error))}") from None
    return features.records(reading, longest_heading=_LONGEST_FIELD)
