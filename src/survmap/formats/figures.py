"""Matplotlib figures as files."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from survmap.formats.files import PathLike, replacing
from survmap.model.errors import SurvmapError, import_extra

IMAGE_SUFFIXES = (".png", ".svg", ".pdf")


@contextmanager
def figure_file(path: PathLike, size: tuple[float, float]) -> Iterator[Any]:
    """A figure to draw on, which is then saved atomically."""
    suffix = Path(path).suffix.lower()
    if suffix not in IMAGE_SUFFIXES:
        raise SurvmapError(f"{path}: a plot's name must end in {', '.join(IMAGE_SUFFIXES)}")
    figure = import_extra("matplotlib.figure", "plot").Figure(figsize=size, layout="constrained")
    yield figure
    with replacing(path) as temporary:
        figure.savefig(temporary, format=suffix[1:], dpi=130)
