r"""
Writing a file completely or not at all
"""

from __future__ import annotations

import errno
import os
import stat
from contextlib import suppress
from uuid import uuid4


def write_atomically(path: str, data: bytes) -> None:
    r"""
    Write ``data`` to ``path``, leaving an old file whole if that fails.

    An old file keeps its permissions, and a symbolic link still points to it.

    EXAMPLES::

        sage: from pathlib import Path
        sage: from sage_hypdich.hypergraphs.files.atomic import write_atomically
        sage: path = tmp_filename()
        sage: write_atomically(path, b'1 2 3')
        sage: Path(path).read_text()
        '1 2 3'
    """
    try:
        old = os.stat(path)
    except FileNotFoundError:
        old = None
    if not os.path.basename(path) or (old and not stat.S_ISREG(old.st_mode)):
        # A pipe or a device must not be replaced, and a directory raises its own error.
        with open(path, "wb") as stream:
            stream.write(data)
        return
    if old and not os.access(path, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), path)
    try:
        _replace(os.path.realpath(path), data, old)
    except OSError as error:
        # The name of the temporary file would mean nothing to the caller.
        raise OSError(error.errno, error.strerror or str(error), path) from None


def _replace(target: str, data: bytes, old: os.stat_result | None) -> None:
    temporary = os.path.join(os.path.dirname(target), f".{uuid4().hex}.tmp")
    descriptor = os.open(temporary, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600 if old else 0o666)
    try:
        with open(descriptor, "wb") as stream:
            if old:
                _inherit_access(descriptor, old)
            stream.write(data)
            stream.flush()
            os.fsync(descriptor)
        os.replace(temporary, target)
    except BaseException:
        with suppress(OSError):
            os.unlink(temporary)
        raise


def _inherit_access(descriptor: int, old: os.stat_result) -> None:
    """Copy the group, the owner and the mode, as far as the user and the file system allow."""
    with suppress(OSError):
        os.fchown(descriptor, -1, old.st_gid)
        os.fchown(descriptor, old.st_uid, -1)
    with suppress(PermissionError):
        os.fchmod(descriptor, stat.S_IMODE(old.st_mode))
