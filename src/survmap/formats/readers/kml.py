"""KML, and KMZ, which is KML in a zip archive."""

import html
import re
from collections.abc import Iterator, Sequence
from typing import Any
from xml.etree.ElementTree import Element

from survmap.formats.pipeline.reading import Reading
from survmap.formats.pipeline.records import Records
from survmap.formats.readers.features import Coordinates, Features
from survmap.formats.readers.graphs import add_value
from survmap.model.errors import shown

_TABLE_ROW = re.compile(r"(?i)<t[dh][^<>]*>([^<]*)</t[dh]>\s*<td[^<>]*>([^<]*)</td>")
_LABELLED_LINE = re.compile(r"(?m)^[ \t]*(\w[\w .()/]{0,30})[:=] *(\S.*)$")


def read_kml(roots: Sequence[Element], reading: Reading) -> Records:
    features, coordinates = Features("KML"), Coordinates()
    placemarks = (found for root in roots for found in _placemarks(root, ""))
    for number, (placemark, folder) in enumerate(placemarks, 1):
        name = " ".join(placemark.findtext("name", "").split())
        place = f"placemark {number}" + (f" ({shown(name)})" if name else "")
        geometry = {"type": "GeometryCollection", "geometries": list(_geometries(placemark))}
        features.add(place, geometry, {"name": name, **_attributes(placemark)}, coordinates, folder=folder)
    links = [shown(link.findtext("name", "")) for root in roots for link in root.iter("NetworkLink")]
    reading.left_out(links, "network link", "to other files, which are never fetched")
    return features.records(reading)


def _placemarks(element: Element, folder: str) -> Iterator[tuple[Element, str]]:
    for child in element:
        if child.tag == "Placemark":
            yield child, folder
        elif child.tag in ("Folder", "Document"):
            name = " ".join(child.findtext("name", "").split()) if child.tag == "Folder" else ""
            yield from _placemarks(child, "/".join(filter(None, [folder, name])))


def _geometries(placemark: Element) -> Iterator[dict[str, Any]]:
    for element in placemark.iter():
        if element.tag in ("Point", "LineString"):
            text = re.sub(r"\s*,\s*", ",", element.findtext("coordinates", ""))
            points = [point.split(",") for point in text.split()]
            yield {
                "type": element.tag,
                "coordinates": points and (points[0] if element.tag == "Point" else points),
            }
        elif element.tag == "Track":
            yield {
                "type": "LineString",
                "coordinates": [(c.text or "").split() for c in element.iter("coord")],
            }


def _attributes(placemark: Element) -> dict[str, Any]:
    """Extended data, and what the description lists as a table or as `label: value` lines."""
    attributes: dict[str, Any] = {}
    for data in placemark.iter():
        if data.tag in ("Data", "SimpleData"):
            value = data.findtext("value") if data.tag == "Data" else data.text
            add_value(attributes, data.get("name", ""), (value or "").strip())
    description = placemark.findtext("description", "")
    text = re.sub(r"<[^<>]*>", "", re.sub(r"(?i)<br */?>|</p>", "\n", description))
    stated = _TABLE_ROW.findall(description) or _LABELLED_LINE.findall(text)
    described = {html.unescape(key).strip(): html.unescape(value).strip() for key, value in stated}
    return (described or {"description": text.strip()}) | attributes
