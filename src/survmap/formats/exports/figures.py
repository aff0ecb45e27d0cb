"""Matplotlib figures as files."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from survmap.formats.files import PathLike
from survmap.formats.outputs import stream_of, write_bytes
from survmap.model.errors import BadUsage, import_extra

IMAGE_SUFFIXES = (".png", ".svg", ".pdf")
_OTHER_IMAGES = (".jpg", ".jpeg", ".gif", ".bmp", ".tif", ".tiff", ".webp", ".eps", ".ps")


def is_image(path: PathLike) -> bool:
    return Path(path).suffix.lower() in IMAGE_SUFFIXES + _OTHER_IMAGES


def image_format(path: PathLike) -> str:
    """Refuses what cannot be drawn. A stream gets SVG."""
    suffix = ".svg" if stream_of(path) is not None else Path(path).suffix.lower()
    if suffix not in IMAGE_SUFFIXES:
        raise BadUsage(f"{path}: a plot's name must end in {', '.join(IMAGE_SUFFIXES)}")
    import_extra("matplotlib.figure", "plot")
    return suffix[1:]


@contextmanager
def figure_file(path: PathLike, size: tuple[float, float]) -> Iterator[Any]:
    """A figure to draw on, which is then saved atomically."""
    form = image_format(path)
    figure = import_extra("matplotlib.figure", "plot").Figure(figsize=size, layout="constrained")
    yield figure
    figure.savefig(drawn := io.BytesIO(), format=form, dpi=130)
    write_bytes(path, drawn.getvalue())
