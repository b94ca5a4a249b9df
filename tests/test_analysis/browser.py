"""Running a script in a report's page, where Chromium is installed."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
needs_chromium = pytest.mark.skipif(CHROMIUM is None, reason="needs chromium on the PATH")

_FLAGS = [
    *("--headless", "--disable-gpu", "--no-first-run", "--window-size=1400,1000", "--disable-dev-shm-usage"),
    # With these it contacts nobody.
    *("--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"),
    "--host-resolver-rules=MAP * ~NOTFOUND",
    *["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0),
]


def evaluate(page, script, scratch):
    """What the body of a JavaScript function returns, once a page with this text has loaded."""
    probe = f"""<script>
        let answer;
        try {{ answer = (() => {{ {script} }})(); }} catch (error) {{ answer = {{ error: error.stack }}; }}
        document.body.textContent = JSON.stringify(answer);
    </script></body>"""
    (scratch / "page.html").write_text(page.replace("</body>", probe), encoding="utf-8")
    command = [
        CHROMIUM,
        *_FLAGS,
        f"--user-data-dir={scratch / 'profile'}",
        "--dump-dom",
        (scratch / "page.html").as_uri(),
    ]
    dom = subprocess.run(command, capture_output=True, check=True, encoding="utf-8", timeout=300).stdout
    answer = json.loads(html.unescape(re.search(r"<body>(.*)</body>", dom, re.DOTALL)[1]))
    assert "error" not in answer, answer["error"]
    return answer
