"""The variables of a MATLAB file. Its structure is checked first, since a damaged one can crash SciPy's reader."""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from typing import Any

from scipy.io import loadmat

from calib.data import limits
from calib.errors import InputError

_HEADER = 128  # bytes
_MATRIX, _COMPRESSED, _PLAIN = 14, 15, {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}  # types of an element
_CELL, _STRUCTURE, _SPARSE, _OBJECTS = 1, 2, 5, (3, 16, 17)  # classes of a matrix
_COMPLEX = 0x800


class _HasObject(Exception):
    """SciPy loses the name of such a variable, so that a "string" would pass for a missing one."""


def variables(content: bytes, name: str) -> dict[str, Any]:
    if content.startswith(b"MATLAB 7.3") or b"\x89HDF" in (content[:4], content[512:516]):
        raise InputError(f"{name}: it is a MATLAB 7.3 (HDF5) file, which calib does not read. Save it with -v7.")
    try:
        if 0 not in content[:4]:  # or it is of version 4, which has only plain matrices
            order = {b"IM": "<", b"MI": ">"}[content[_HEADER - 2 : _HEADER]]
            for kind, body in _elements(memoryview(content)[_HEADER:], order):
                _check(kind, body, order)
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # SciPy only warns of a variable that it cannot read
            found = loadmat(io.BytesIO(content))
    except _HasObject:
        raise InputError(
            f"{name}: it holds a MATLAB object or a \"string\". Save only the model, with text in 'single quotes'."
        ) from None
    except MemoryError:
        most = limits.UNPACKED_BYTES / limits.MEGABYTE
        raise InputError(f"{name}: unpacked, it is over the limit of {most:,g} MB. Save only the model.") from None
    except Exception:  # a damaged file can raise nearly anything
        raise InputError(f"{name}: it is damaged, or is no MATLAB file. Save it again.") from None
    return {key: value for key, value in found.items() if not key.startswith("__")}


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    while len(data):
        kind, size = struct.unpack_from(f"{order}II", data)
        start, end = 8, 8 + size + (0 if kind == _COMPRESSED else -size % 8)
        if kind >> 16:  # up to four bytes share their tag
            kind, size, start, end = kind & 0xFFFF, kind >> 16, 4, 8
        if start + size > min(end, len(data)):
            raise ValueError("an element is cut short")
        yield kind, data[start : start + size]
        data = data[end:]


def _check(kind: int, body: memoryview, order: str) -> None:
    """A matrix must have the parts that its class and size promise."""
    if kind == _COMPRESSED:
        unpacked = zlib.decompressobj().decompress(body, limits.UNPACKED_BYTES)
        if len(unpacked) == limits.UNPACKED_BYTES:
            raise MemoryError
        [(kind, body)] = _elements(memoryview(unpacked), order)
    if kind != _MATRIX:
        raise ValueError("a matrix is expected")
    if not (parts := list(_elements(body, order))):
        return
    flags, _ = struct.unpack(f"{order}II", parts[0][1])
    if (group := flags & 0xFF) in _OBJECTS:
        raise _HasObject
    size = struct.unpack(f"{order}{len(parts[1][1]) // 4}I", parts[1][1])
    plain, nested = (6 if group == _SPARSE else 4) + bool(flags & _COMPLEX), 0  # after the flags, size and name
    if group == _CELL:
        plain, nested = 3, math.prod(size)
    elif group == _STRUCTURE:
        plain, nested = 5, math.prod(size) * (len(parts[4][1]) // struct.unpack(f"{order}I", parts[3][1])[0])
    if len(size) < 2 or len(parts) != plain + nested or any(kind not in _PLAIN for kind, _ in parts[:plain]):
        raise ValueError("a matrix has the wrong parts")
    for part in parts[plain:]:
        _check(*part, order)
