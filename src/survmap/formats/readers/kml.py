"""KML, and KMZ, which is KML in a zip archive."""

import posixpath
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from survmap.formats.readers import published_keys
from survmap.formats.readers.descriptions import listed_in, without_tags
from survmap.formats.readers.features import Coordinates, Features
from survmap.formats.readers.graphs import add_value
from survmap.formats.reading import Reading
from survmap.formats.records import Records
from survmap.model.errors import shown

_PICTURE = re.compile(r"(?i)(\.(png|jpe?g|gif|bmp|ico|xsl)|/)$")


class _Inherited(NamedTuple):
    """What a placemark has from the containers around it."""

    file: str = ""
    folder: str = ""
    hidden: bool = False
    attributes: tuple[tuple[str, Any], ...] = ()


def read_kml(root: Element, reading: Reading) -> Records:
    return _Walk(reading, (), lambda name: root).records("")


def read_kmz(members: Sequence[str], parse: Callable[[str], Element], reading: Reading) -> Records:
    """The main file is the first at the archive's top. Others count only if it links to them."""
    documents = [name for name in members if name.lower().endswith(".kml")]
    walk = _Walk(reading, documents, parse)
    records = walk.records(min(documents, key=lambda name: (name.count("/"), name.lower() != "doc.kml")))
    passed = [name for name in members if name not in walk.opened and not _PICTURE.search(name)]
    reading.left_out(passed, "file", "of the archive that the main KML file does not link to", most=100)
    return records


class _Walk:
    def __init__(self, reading: Reading, documents: Sequence[str], parse: Callable[[str], Element]) -> None:
        self._reading, self._documents, self._parse = reading, documents, parse
        self._labels: dict[str, str] = {}
        self._names: dict[str, str] = {}
        self._unfetched: list[str] = []
        self.opened: set[str] = set()

    def records(self, main: str) -> Records:
        features, coordinates = Features("KML", published_keys.KML), Coordinates()
        found = list(self._in_file(_Inherited(main)))
        drawn = [around.hidden for placemark, around in found if placemark.find(".//LineString") is not None]
        for number, (placemark, around) in enumerate(found, 1):
            name = _name(placemark)
            place = f"placemark {number}" + (f" ({shown(name)})" if name else "")
            geometry = {"type": "GeometryCollection", "geometries": list(_geometries(placemark))}
            attributes = {"name": name, **_described(placemark), **dict(around.attributes)}
            # A hidden point is only a label turned off, and a map with every line hidden was saved closed.
            hidden = around.hidden and not all(drawn) and placemark.find(".//LineString") is not None
            features.add(place, geometry, attributes, coordinates, folder=around.folder, hidden=hidden or "")
        self._reading.left_out(self._unfetched, "network link", "to other files, which are never fetched")
        return features.records(self._reading, other_headings=self._names)

    def _in_file(self, around: _Inherited) -> Iterator[tuple[Element, _Inherited]]:
        self.opened.add(around.file)
        root = self._parse(around.file)
        for field in root.iter("SimpleField"):
            self._labels[field.get("name", "")] = field.findtext("displayName", "")
        for top in root if root.tag == "kml" else [root]:
            yield from self._placemarks(top, around, is_top=True)

    def _placemarks(
        self, element: Element, around: _Inherited, is_top: bool = False
    ) -> Iterator[tuple[Element, _Inherited]]:
        around = around._replace(
            hidden=around.hidden or element.findtext("visibility", "").strip() in ("0", "false"),
            attributes=(*around.attributes, *self._extended_data(element).items()),
        )
        if element.tag == "Placemark":
            yield element, around
            return
        if not (is_top and element.tag == "Document"):  # That is named after the file.
            around = around._replace(folder="/".join(filter(None, [around.folder, _name(element)])))
        if element.tag == "NetworkLink":
            href = unquote(element.findtext("*/href", "").strip()).replace("\\", "/")
            file = posixpath.normpath(posixpath.join(posixpath.dirname(around.file), href))
            if file not in self._documents:
                self._unfetched.append(shown(_name(element) or href))
            elif file not in self.opened:
                yield from self._in_file(around._replace(file=file))
        for child in element:
            if child.tag in ("Placemark", "Folder", "Document", "NetworkLink"):
                yield from self._placemarks(child, around)

    def _extended_data(self, element: Element) -> dict[str, Any]:
        """Data and SimpleData, under their display names, and elements of the user's own namespace."""
        attributes: dict[str, Any] = {}
        for data in element.iterfind("ExtendedData//*"):
            if data.tag in ("Data", "SimpleData"):
                name = data.get("name", "")
                label = without_tags(data.findtext("displayName") or self._labels.get(name, ""))
                value = data.findtext("value") if data.tag == "Data" else data.text
                self._names[label or name] = name
                add_value(attributes, label or name, (value or "").strip())
            elif data.tag not in ("value", "displayName") and not len(data) and (data.text or "").strip():
                add_value(attributes, data.tag, (data.text or "").strip())
        return attributes


def _name(element: Element) -> str:
    return " ".join(element.findtext("name", "").split())


def _geometries(element: Element) -> Iterator[dict[str, Any]]:
    for child in element:
        if child.tag in ("Point", "LineString", "LinearRing"):
            text = re.sub(r"\s*,\s*", ",", child.findtext("coordinates", ""))
            points = [point.split(",") for point in text.split()]
            if child.tag == "Point":
                yield {"type": "Point", "coordinates": points and points[0]}
            else:
                yield {"type": "LineString", "coordinates": points}
        elif child.tag == "Track":
            samples = [(sample.text or "").split() for sample in child.iter("coord")]
            yield {"type": "LineString", "coordinates": [sample for sample in samples if sample]}
        elif child.tag in ("MultiGeometry", "MultiTrack"):
            yield from _geometries(child)


def _described(placemark: Element) -> dict[str, Any]:
    if (element := placemark.find("description")) is None:
        return {}
    attributes, rest = listed_in(_markup_in(element))
    return {"description": rest} | attributes


def _markup_in(element: Element) -> str:
    """HTML is usually quoted as text, but may also stand as elements."""
    inner = (f"<{child.tag}>{_markup_in(child)}</{child.tag}>{child.tail or ''}" for child in element)
    return (element.text or "") + "".join(inner)
