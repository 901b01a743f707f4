"""Where compiled kernels are kept.

Numba notices a change only in a kernel's own file, and reads a cache only where it can write. So
each module gets a folder named for all that its kernels are made of, in the first place that takes
it, and what was compiled into a read-only install is copied there.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

_SETTINGS = Path(__file__).with_name("kernels.py")


@functools.cache
def folder_for(module: str) -> Path | None:
    """None if nothing can be written, and kernels must be compiled at every start."""
    name = f"{module}-{_fingerprint(module)}"
    installed = _source(module).parent / "__pycache__" / "kernels"
    for root in _roots(installed):
        with contextlib.suppress(OSError):
            root.mkdir(0o755 if root == installed else 0o700, parents=True, exist_ok=True)
            if root != installed and root.stat().st_uid != os.getuid():
                continue  # a cache holds code, so a stranger's is not used
            if not (root / name).exists():
                _fill(root / name, installed / name)
            tempfile.TemporaryFile(dir=root / name).close()
            return root / name
    return None


def _roots(installed: Path) -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "firefront")
    yield installed
    with contextlib.suppress(RuntimeError):  # no home
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "firefront")
    with contextlib.suppress(OSError):
        yield Path(tempfile.gettempdir(), f"firefront-{os.getuid()}-kernels")


def _fill(folder: Path, installed: Path) -> None:
    """Whole or not at all, since the nodes start together."""
    if installed.is_dir():
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            copy = Path(scratch, "copy")
            for file in installed.glob("*/*"):
                (copy / file.parent.name).mkdir(parents=True, exist_ok=True)
                shutil.copyfile(file, copy / file.parent.name / file.name)
            with contextlib.suppress(OSError):
                copy.rename(folder)
    folder.mkdir(exist_ok=True)


@functools.cache
def _fingerprint(module: str) -> str:
    """Of the module's text, and of the kernels and constants that it has imported."""
    digest = hashlib.sha256(_SETTINGS.read_bytes() + _source(module).read_bytes())
    for name, value in list(vars(sys.modules[module]).items()):
        if hasattr(value, "py_func") and value.__module__ != module:
            digest.update(_fingerprint(value.__module__).encode())
        elif name.isupper():
            digest.update(pickle.dumps(value, protocol=4))
    return digest.hexdigest()[:16]


def _source(module: str) -> Path:
    return Path(sys.modules[module].__file__ or "")
