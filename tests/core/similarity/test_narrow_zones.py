import json
import subprocess
import sys
from pathlib import Path

import pytest

from dissimilar_routes.core.hazmat.places import PLACES
from dissimilar_routes.core.population.cover import OUTLINE_CELLS
from dissimilar_routes.core.similarity.screening import SCREENED_CELLS

TESTS = Path(__file__).resolve().parents[2]
REFUSED = {
    "spread, many long routes": PLACES,
    "spread, one very long zone": OUTLINE_CELLS,
    "compare by census areas": OUTLINE_CELLS,
    "compare many by census areas": SCREENED_CELLS,
}


@pytest.mark.skipif(sys.platform != "linux", reason="the cap is Linux's limit on address space")
def test_narrow_zones_on_long_routes_fit_in_memory_or_are_refused():
    command = [sys.executable, "-m", "support.narrow_zones"]
    done = subprocess.run(command, cwd=TESTS, capture_output=True, text=True, check=False)
    assert done.stdout, done.stderr
    answers = json.loads(done.stdout.splitlines()[-1])
    assert answers["spread"] == [6, 0, 6]  # the middle route shares places with both others
    assert answers["compare by area"] == 100
    manual = (TESTS.parent / "docs" / "limits.md").read_text(encoding="utf-8")
    for name, limit in REFUSED.items():
        assert f"Too many {limit.what}" in answers[name], name
        assert "Widen" in answers[name]
        assert f"| {limit.most:,} |" in manual
