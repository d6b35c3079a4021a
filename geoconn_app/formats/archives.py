"""Zip and gzip archives, in which public training images usually come."""

import gzip
import io
import zipfile
import zlib
from pathlib import PurePosixPath

from geoconn_app.core.errors import GeoConnError

MAX_UNPACKED_BYTES = 4 * 2**30
_ZIP, _GZIP = b"PK\x03\x04", b"\x1f\x8b"


def is_archive(content: bytes) -> bool:
    return content.startswith((_ZIP, _GZIP))


def unpack(content: bytes) -> dict[str, bytes]:
    """The files of an archive by name, without folders or extensions."""
    try:
        return _unzip(content) if content.startswith(_ZIP) else {"": _gunzip(content)}
    except GeoConnError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise GeoConnError(f"The archive is truncated or cannot be unpacked ({error}). Copy it again.") from None


def _unzip(content: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        # Macs add hidden companions of each file.
        members = [m for m in archive.infolist() if not m.is_dir() and PurePosixPath(m.filename).name[0] != "."]
        _check_size(sum(member.file_size for member in members))
        stems = [PurePosixPath(member.filename).stem for member in members]
        names = stems if len(set(stems)) == len(stems) else [member.filename for member in members]
        return {name: archive.read(member) for name, member in zip(names, members, strict=True)}


def _gunzip(content: bytes) -> bytes:
    unpacked = io.BytesIO()
    with gzip.open(io.BytesIO(content)) as stream:
        while piece := stream.read(1 << 24):
            _check_size(unpacked.tell() + len(piece))
            unpacked.write(piece)
    return unpacked.getvalue()


def _check_size(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise GeoConnError(
            f"It would unpack to more than {MAX_UNPACKED_BYTES >> 30} GB. Unpack it and open the file you need."
        )
