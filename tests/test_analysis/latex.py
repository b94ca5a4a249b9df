"""Typesetting a report's tables, where TeX is installed."""

import shutil
import subprocess

import pytest


def _has(*files):
    return all(map(shutil.which, ("pdflatex", "kpsewhich", "pdftotext"))) and (
        subprocess.run(["kpsewhich", *files], capture_output=True, check=False).returncode == 0
    )


needs_latex = pytest.mark.skipif(not _has("booktabs.sty"), reason="needs pdflatex with booktabs, and pdftotext")
needs_journals = pytest.mark.skipif(
    not _has("booktabs.sty", "IEEEtran.cls", "elsarticle.cls", "ptmr7t.tfm"),
    reason="needs pdflatex with booktabs, IEEEtran, elsarticle and Times, and pdftotext",
)


def typeset_text(folder, name="tables"):
    subprocess.run(["pdflatex", "-halt-on-error", "-interaction=nonstopmode", f"{name}.tex"], cwd=folder, check=True)
    return subprocess.check_output(["pdftotext", f"{name}.pdf", "-"], cwd=folder, encoding="utf-8")
