"""What is slow to compute, and does not depend on our solver, is kept on disk."""

import hashlib
import json
import tempfile
from pathlib import Path

_FOLDER = Path(tempfile.gettempdir()) / "niching-solver-peers"


def stored(identity, compute):
    file = _FOLDER / f"{hashlib.sha256(repr(identity).encode()).hexdigest()[:20]}.json"
    if not file.exists():
        text = json.dumps(compute())
        _FOLDER.mkdir(exist_ok=True)
        file.write_text(text)
    return json.loads(file.read_text())
