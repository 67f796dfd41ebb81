"""Which version of the numerical code this is."""

import hashlib
from functools import cache
from pathlib import Path


@cache
def source_digest() -> str:
    """Of all of it, since a kernel's machine code holds the functions and constants of other files too."""
    folder, digest = Path(__file__).parent, hashlib.sha256()
    for path in sorted(folder.rglob("*.py")):
        digest.update(path.relative_to(folder).as_posix().encode() + path.read_bytes())
    return digest.hexdigest()[:16]
