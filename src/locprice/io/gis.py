"""GeoPackage, Shapefile and Parquet files, each read and written as an Arrow table with a column of shapes."""

import json
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from locprice.io import limits
from locprice.io.text import atomic
from locprice.model.errors import InputError
from locprice.model.extras import require

_SUFFIXES = (".gpkg", ".shp", ".zip", ".parquet", ".geoparquet")
_EXTRACTS = (".osm", ".osm.gz", ".osm.bz2", ".pbf")
SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")
"""These files lie beside a Shapefile's .shp, under the same name."""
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
            _check_signature(path.suffix, path.open("rb"))
            return [name for name, _ in require("pyogrio").list_layers(path.absolute()) if name != "layer_styles"]
        return list(_zipped(path)) if path.suffix.lower() == ".zip" else [path.stem]


def read(path: Path, layer: str, encoding: str | None) -> Layer:
    """Return one of a file's `layers`. `encoding` is that of a Shapefile which does not state its own."""
    suffix = path.suffix.lower()
    with _explained():
        if suffix.endswith("parquet"):
            return _read_parquet(path)
        if suffix == ".gpkg":
            meta, table = require("pyogrio").read_arrow(path.absolute(), layer=layer, return_fids=True)
        else:
            source, parts = _shapefile(path, layer)
            if missing := [part for part in (".dbf", ".shx") if part not in parts]:
                raise InputError(f"{layer}{missing[0]} is missing; keep a Shapefile's files together")
            meta, table = require("pyogrio").read_arrow(source, encoding=None if ".cpg" in parts else encoding)
            if len(table) < require("pyogrio").read_info(source)["features"]:  # GDAL stops at a broken row in silence.
                raise InputError("the Shapefile is cut off or damaged")
        table.validate(full=True)
        return _layer(table, meta["geometry_name"] or "wkb_geometry", meta["crs"])


def _shapefile(path: Path, layer: str) -> tuple[str, set[str]]:
    """Return the name by which GDAL opens a Shapefile, and the suffixes of its parts."""
    if path.suffix.lower() == ".shp":
        _check_signature(".shp", path.open("rb"))
        return str(path.absolute()), {part.suffix.lower() for part in parts_of(path)}
    member = _zipped(path)[layer]
    with zipfile.ZipFile(path) as archive:
        limits.check("bytes once unpacked", sum(entry.file_size for entry in archive.infolist()), limits.FILE_BYTES)
        _check_signature(".shp", archive.open(member))
        parts = {name[-4:].lower() for name in archive.namelist() if name[:-4] == member[:-4]}
    return f"/vsizip/{path.absolute()}/{member}", parts


def _zipped(path: Path) -> dict[str, str]:
    """Return the Shapefiles in an archive by their layers' names, without the resource files that macOS adds."""
    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if name.lower().endswith(".shp")]
    return {Path(name).stem: name for name in names if not Path(name).name.startswith(".")}


def _check_signature(suffix: str, file: Any) -> None:
    """GDAL goes by content, and some of its formats point to other files or to the web."""
    with file:
        if not file.read(16).startswith(_SIGNATURES[suffix.lower()]):
            raise InputError(f"this is not a {suffix} file, or it is damaged")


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
        scratch = stack.enter_context(atomic(path))
        for name, layer in named.items():
            (_write_parquet if suffix.endswith("parquet") else _write_layer)(scratch, name, layer)
        if suffix == ".shp":
            for part in SHAPEFILE_PARTS:
                if (made := scratch.with_suffix(part)).exists():
                    stack.callback(made.unlink, missing_ok=True)
                    made.replace(stack.enter_context(atomic(path.with_suffix(part))))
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
