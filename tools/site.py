"""Build the site in _docs/ with smalldocs, which needs nothing beyond Python.

The build fails on a broken link, a bad formula, a folder with no title, or anything loaded from
another host.
"""

import shutil
import subprocess
import sys
from pathlib import Path

from tools import formulas, links
from tools.staging import STAGE, stage

SITE = Path("_docs")


def build() -> list[str]:
    """Write the site, and return what is wrong with it or with the Markdown files at the root."""
    stage(unsupported=["html-math-method", "html-table-processing"])
    shutil.rmtree(SITE, ignore_errors=True)  # an old page would hide a broken link
    rendered = subprocess.run(["smalldocs", "render", STAGE, "--quiet", "--strict"])
    problems = ["smalldocs reported the problems above."] if rendered.returncode else []
    problems += formulas.convert(SITE)
    served = sorted(path for path in SITE.rglob("*") if path.suffix in {".html", ".css", ".svg"})
    return problems + links.check(SITE, served) + links.check(Path(), sorted(Path().glob("*.md")))


if __name__ == "__main__":
    sys.exit("\n".join(build()) or None)
