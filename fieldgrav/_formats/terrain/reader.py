"""Terrain models on a grid: the format is told by the content, not by the name."""

import re
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from fieldgrav._errors import InputError
from fieldgrav._formats.terrain.esri import read_esri
from fieldgrav._formats.terrain.model import (
    Raster,
    Reference,
    height_unit,
    looks_like_degrees,
    open_text,
    unreadable,
)
from fieldgrav._formats.terrain.surfer import BINARY_SURFER, read_surfer_binary, read_surfer_text
from fieldgrav._formats.terrain.text import head_and_rest
from fieldgrav._formats.terrain.xyz import read_xyz
from fieldgrav._survey.coordinates import FOOT

_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_HIGHEST = 30_000  # beyond any summit or trench, even in feet
_NO_DATA = (-9999, -32768, -32767, 32767, 65535, -99999, 99999, -999999, 999999)


def read_raster(path: Path) -> Raster:
    """Read an ESRI ASCII grid, an XYZ grid, a Surfer grid or a GeoTIFF."""
    try:
        with path.open("rb") as file:
            head = file.read(4)
        if head.startswith((b"PK\3\4", b"\x1f\x8b")):
            raise InputError("This is a packed archive or a workbook. Unpack the terrain model.")
        if head in BINARY_SURFER:
            raster = read_surfer_binary(path.read_bytes())
        else:
            raster = _read_geotiff(path) if head in _TIFF else _read_text(path)
        if not raster.reference.crs:
            raster = replace(raster, reference=_sidecar(path, raster))
    except OSError as error:
        raise unreadable(path, error) from None
    except MemoryError:
        raise InputError(f"{path} does not fit in memory. Crop it, or coarsen it.") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    _blank_no_data(raster)
    if np.isnan(raster.height).all():
        raise InputError(f"{path}: Every cell is nodata.")
    return raster


def _blank_no_data(raster: Raster) -> None:
    """Put NaN for the usual marks of no data, and for heights that no ground has."""
    height = raster.height
    height[np.isin(height, _NO_DATA) | (np.abs(height) > _HIGHEST * 1000)] = np.nan  # even in mm
    sample = np.abs(height[:: len(height) // 200 + 1, :: height.shape[1] // 200 + 1])
    in_small_units = np.sum(sample > _HIGHEST / 3) > np.sum(sample <= _HIGHEST / 3)  # such as cm
    if not in_small_units and (raster.reference.height_unit or 1) >= FOOT:
        height[np.abs(height) > _HIGHEST] = np.nan


def _read_text(path: Path) -> Raster:
    with open_text(path) as file:
        head, rest = head_and_rest(file)
        text = "".join(head).lstrip()
        if not text:
            raise InputError("The file is empty.")
        if text.startswith("{"):
            raise InputError("This is JSON. Give GeoJSON contour lines with --contours.")
        if text.startswith("DSAA"):
            return read_surfer_text(text[4:], rest)
        if re.search(r"^\s*n(cols|rows)\b", text, re.IGNORECASE | re.MULTILINE):
            return read_esri(head, rest, path.stat().st_size)
        return read_xyz(head, rest)


def _sidecar(path: Path, raster: Raster) -> Reference:
    """Take the coordinate system from a `.prj` file beside the model, or else from its numbers."""
    for suffix in (".prj", ".PRJ"):
        if (beside := path.with_suffix(suffix)).is_file():
            with open_text(beside) as file:
                if text := file.read().strip():
                    told = Reference.of(text)
                    return replace(
                        told, height_unit=raster.reference.height_unit or told.height_unit
                    )
    degrees = looks_like_degrees(raster.x, raster.y, raster.y[1] - raster.y[0])
    return replace(raster.reference, degrees=degrees)


def _read_geotiff(path: Path) -> Raster:
    try:
        import rasterio
    except ImportError:
        raise InputError("A GeoTIFF needs rasterio: pip install 'fieldgrav[gis]'.") from None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            file = rasterio.open(path.resolve(), driver="GTiff")
        with file:
            if file.transform.is_identity:
                raise InputError("The TIFF is not georeferenced.")
            width, shear_x, x0, shear_y, length, y0 = file.transform[:6]
            if shear_x or shear_y:
                raise InputError("The grid is rotated. Resample it with north up.")
            if file.count >= 3 and file.dtypes[0] == "uint8":
                raise InputError("This is a colour picture, not a grid of heights.")
            height = file.read(1, out_dtype="float64")
            height *= file.scales[0]
            height += file.offsets[0]
            height[file.read_masks(1) == 0] = np.nan
            reference = Reference.of(file.crs.to_wkt() if file.crs else "")
            if unit := height_unit(file.units[0] or ""):
                reference = replace(reference, height_unit=unit)
    except rasterio.errors.RasterioError as error:
        raise InputError(f"The GeoTIFF is damaged: {error.__cause__ or error}") from None
    rows, columns = height.shape
    x, y = x0 + width * np.arange(columns + 1), y0 + length * np.arange(rows + 1)
    upright = height[:: int(np.sign(length)), :: int(np.sign(width))]
    return Raster(np.sort(x), np.sort(y), np.ascontiguousarray(upright), reference)
