"""Read and write GeoPackage, Shapefile and Parquet files, each as an Arrow table with a column of shapes."""

import json
import shutil
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from locprice.io import limits
from locprice.io.text import atomic
from locprice.model.errors import InputError
from locprice.model.extras import require

_SUFFIXES = (".gpkg", ".shp", ".zip", ".parquet", ".geoparquet")
_EXTRACTS = (".osm", ".osm.gz", ".osm.bz2", ".pbf")
ENDINGS = _SUFFIXES + _EXTRACTS
SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")
"""These files lie beside a Shapefile's .shp, under the same name."""
_SHAPEFILE = (".shp", *SHAPEFILE_PARTS)
_SHAPEFILE_INDEXES = (".qix", ".sbn", ".sbx")
_SIGNATURES = {".gpkg": b"SQLite format 3\0", ".shp": b"\0\0\x27\x0a"}
_SHAPE = "geometry"


class Layer(NamedTuple):
    """A layer is a table whose rows may have shapes."""

    table: Any
    shapes: Any
    """An array of Shapely geometries, or None."""
    crs: Any
    """Their reference system in any form that pyproj takes, or None if it is not known."""


def is_gis(path: Path) -> bool:
    """Return whether the file's name is that of a GeoPackage, a Shapefile, zipped or not, or a Parquet file."""
    return path.name.lower().endswith(_SUFFIXES)


def is_extract(path: Path) -> bool:
    """Return whether the file's name is that of an OpenStreetMap extract."""
    return path.name.lower().endswith(_EXTRACTS)


def is_part(path: Path) -> bool:
    """Return whether the file's name is that of one of the files which go with a Shapefile's .shp."""
    return path.name.lower().endswith((*SHAPEFILE_PARTS, *_SHAPEFILE_INDEXES, ".shp.xml", ".qmd"))


def parts_of(path: Path) -> list[Path]:
    """Return the files that are there beside a .shp file, and belong to it."""
    names = (path.with_suffix(spelt) for part in SHAPEFILE_PARTS for spelt in (part, part.upper()))
    return [name for name in names if name.exists()] if path.suffix.lower() == ".shp" else []


def layers(path: Path) -> list[str]:
    """Return the names of a file's layers."""
    with _explained():
        if path.suffix.lower() == ".gpkg":
            with _for_gdal(path, "") as source:
                return [name for name, _ in require("pyogrio").list_layers(source) if name != "layer_styles"]
        return list(_zipped(path)) if path.suffix.lower() == ".zip" else [path.stem]


def read(path: Path, layer: str, encoding: str | None) -> Layer:
    """Return one of a file's `layers`. `encoding` is that of a Shapefile which does not state its own."""
    with _explained():
        if path.suffix.lower().endswith("parquet"):
            return _read_parquet(path)
        pyogrio = require("pyogrio")
        with _for_gdal(path, layer) as source:
            if path.suffix.lower() == ".gpkg":
                meta, table = pyogrio.read_arrow(source, layer=layer, return_fids=True)
            else:
                parts = {part.suffix.lower() for part in parts_of(source)}
                if missing := [part for part in (".dbf", ".shx") if part not in parts]:
                    raise InputError(f"{layer}{missing[0]} is missing; keep a Shapefile's files together")
                meta, table = pyogrio.read_arrow(source, encoding=None if ".cpg" in parts else encoding)
                if len(table) < pyogrio.read_info(source)["features"]:  # GDAL stops at a broken row in silence.
                    raise InputError("the Shapefile is cut off or damaged")
        table.validate(full=True)
        return _layer(table, meta["geometry_name"] or "wkb_geometry", meta["crs"])


@contextmanager
def _for_gdal(path: Path, layer: str) -> Iterator[Path]:
    """Give a GeoPackage or a Shapefile by a plain path. pyogrio would take "!" or ";" in one for part of an address."""
    with TemporaryDirectory() as folder:
        source, copy = path.absolute(), Path(folder, "layer")
        if path.suffix.lower() == ".zip":
            stem, source = _zipped(path)[layer], copy.with_suffix(".shp")
            with zipfile.ZipFile(path) as archive:
                for entry in archive.infolist():
                    if entry.filename[:-4] == stem and (part := entry.filename[-4:].lower()) in _SHAPEFILE:
                        limits.check("bytes once unpacked", entry.file_size, limits.FILE_BYTES)
                        copy.with_suffix(part).write_bytes(archive.read(entry))
        elif set("!;") & set(str(source)):
            source = copy.with_suffix(path.suffix)
            for file in (path, *parts_of(path)):
                shutil.copyfile(file, copy.with_suffix(file.suffix))
        # GDAL goes by content, and some of its formats point to other files or to the web.
        with source.open("rb") as start:
            if not start.read(16).startswith(_SIGNATURES[source.suffix.lower()]):
                raise InputError(f"this is not a {source.suffix} file, or it is damaged")
        yield source


def _zipped(path: Path) -> dict[str, str]:
    """Return the stem of each Shapefile in an archive by its layer's name, without the files that macOS adds."""
    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if name.lower().endswith(".shp")]
    return {Path(name).stem: name[:-4] for name in names if not Path(name).name.startswith(".")}


def _read_parquet(path: Path) -> Layer:
    import pyarrow.parquet

    with path.open("rb") as file:
        parquet = pyarrow.parquet.ParquetFile(file)
        limits.check("cells", parquet.metadata.num_rows * parquet.metadata.num_columns, limits.CSV_CELLS)
        table = parquet.read()
    if (stated := (table.schema.metadata or {}).get(b"geo")) is None:
        return Layer(table, None, None)
    geo = json.loads(stated)
    column = geo["columns"][geo["primary_column"]]
    if column["encoding"] != "WKB":
        raise InputError(f"the geometry is encoded as {column['encoding']!r}; save it as WKB")
    return _layer(table, geo["primary_column"], column.get("crs", "OGC:CRS84"))


def _layer(table: Any, column: str, crs: Any) -> Layer:
    import shapely

    if column not in table.column_names:
        return Layer(table, None, None)
    return Layer(table.drop_columns(column), shapely.from_wkb(table[column].to_pylist()), crs)


@contextmanager
def _explained() -> Iterator[None]:
    """Turn whatever GDAL, Arrow or GEOS raise on a bad file into an input error. They share no base class."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = getattr(error, "strerror", None) or f"it is damaged, cut off or in another encoding ({error})"
        raise InputError(f"cannot be read: {cause}") from None


def write(path: Path, named: dict[str, Layer]) -> None:
    """Write layers, of which only a GeoPackage takes several. No file is replaced until all are whole."""
    suffix = path.suffix.lower()
    with ExitStack() as stack:
        scratch, folder = stack.enter_context(atomic(path)), Path(stack.enter_context(TemporaryDirectory()))
        for name, layer in named.items():
            (_write_parquet if suffix.endswith("parquet") else _write_layer)(folder / f"layer{suffix}", name, layer)
        for made in folder.iterdir():
            target = scratch if made.suffix == suffix else stack.enter_context(atomic(path.with_suffix(made.suffix)))
            shutil.copyfile(made, target)
    if suffix == ".shp":
        # What described the old shapes would misdescribe the new.
        for part in (*_SHAPEFILE_INDEXES, *[".prj"] * (layer.crs is None)):
            path.with_suffix(part).unlink(missing_ok=True)


def _with_shapes(layer: Layer) -> tuple[Any, str | None]:
    """Return the layer's table with its shapes as a column, and their type."""
    import pyarrow as pa
    import shapely

    if layer.shapes is None:
        return layer.table, None
    kind = next((shape.geom_type for shape in layer.shapes if shape is not None), "Point")
    return layer.table.append_column(_SHAPE, pa.array(shapely.to_wkb(layer.shapes), pa.binary())), kind


def _write_layer(path: Path, name: str, layer: Layer) -> None:
    table, kind = _with_shapes(layer)
    pyogrio = require("pyogrio")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided|Normalized/laundered field name")
        try:
            pyogrio.write_arrow(
                table, path, name, geometry_name=kind and _SHAPE, geometry_type=kind, crs=layer.crs, encoding="UTF-8"
            )
        except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
            raise OSError(0, str(error)) from None


def _write_parquet(path: Path, name: str, layer: Layer) -> None:
    import pyarrow.parquet

    table, kind = _with_shapes(layer)
    if kind is not None:
        # In GeoParquet, no `crs` means longitude and latitude, and null means that it is not known.
        column = {"encoding": "WKB", "geometry_types": [kind], **({} if layer.crs else {"crs": None})}
        geo = {"version": "1.0.0", "primary_column": _SHAPE, "columns": {_SHAPE: column}}
        table = table.replace_schema_metadata({"geo": json.dumps(geo)})
    with path.open("wb") as file:
        pyarrow.parquet.write_table(table, file)
