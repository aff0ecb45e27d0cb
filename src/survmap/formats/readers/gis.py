"""Shapefiles and GeoPackages, by pyogrio."""

import warnings

from survmap.formats.pipeline.reading import Reading
from survmap.formats.pipeline.records import Records, check_size
from survmap.formats.readers.features import Coordinates, Features
from survmap.model.errors import MalformedFile, import_extra, shown

SIGNS = (b"\x00\x00\x27\x0a", b"SQLite format 3\x00")


def read_layers(path: str, reading: Reading) -> Records:
    """Every layer that has geometry. `path` may be a zip archive of shapefiles."""
    pyogrio, shapely = import_extra("pyogrio", "gis"), import_extra("shapely", "gis")
    features = Features("a GIS file")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About heights and measures, which are not used.
            for layer, kind in pyogrio.list_layers(path):
                if kind is None:
                    reading.left_out([str(layer)], "table", "with no geometry")
                    continue
                info = pyogrio.read_info(path, layer=layer)
                check_size(info["features"] * (1 + len(info["fields"])))
                meta, _, shapes, columns = pyogrio.raw.read(path, layer=layer, force_2d=True)
                coordinates = Coordinates(meta["crs"])
                for row, shape in enumerate(shapely.from_wkb(shapes)):
                    properties = {
                        name: column[row] for name, column in zip(meta["fields"], columns, strict=True)
                    }
                    geometry = None if shape is None else shape.__geo_interface__
                    features.add(
                        f"layer {layer}, feature {row + 1}", geometry, properties, coordinates, folder=layer
                    )
    except (RuntimeError, shapely.errors.ShapelyError) as error:
        raise MalformedFile(f"not a readable Shapefile or GeoPackage: {shown(str(error))}") from None
    return features.records(reading)
