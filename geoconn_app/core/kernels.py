"""The one decorator that makes a numba kernel: serial, free of the GIL and cached on disk."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.misc.appdirs import user_cache_dir

Function = TypeVar("Function", bound=Callable[..., Any])
CORE = Path(__file__).parent


def kernel(function: Function) -> Function:
    """Compile a function that Python calls and that may allocate arrays."""
    return _compile(function)


def hot_kernel(function: Function) -> Function:
    """Compile a function that allocates nothing.

    Without numba's runtime there is no reference counting, which otherwise costs two atomic
    operations for each array of each tuple handed to a helper.
    """
    return _compile(function, _nrt=False)


def inlined(function: Function) -> Function:
    """Compile a small helper of kernels that allocates nothing and disappears into its callers."""
    return numba.njit(
        function,
        _nrt=False,
        forceinline=True,
        error_model="numpy",
        no_cpython_wrapper=True,
        no_cfunc_wrapper=True,
    )


@cache
def cache_folder(family: Path = CORE) -> Path | None:
    """Where the kernels under `family` are cached, or None if nowhere is writable.

    numba notices edits to a kernel's own file only, so the folder is named after all the source
    that the kernel can call.
    """
    digest = hashlib.sha256(f"{numba.__version__} {numba.config.BOUNDSCHECK} {CORE}".encode())
    for source in sorted({*CORE.glob("*.py"), *family.rglob("*.py")}):
        digest.update(source.read_bytes())
    root = os.environ.get("GEOCONN_CACHE") or user_cache_dir("geoconn", False)
    folder = Path(root) / "kernels" / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


def _compile(function: Function, **options: Any) -> Function:
    folder = cache_folder(Path(function.__code__.co_filename).parent)
    # numba reads its cache folder while decorating; other packages' kernels keep their own.
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
    try:
        return numba.njit(function, nogil=True, cache=folder is not None, error_model="numpy", **options)
    finally:
        numba.config.CACHE_DIR = previous
