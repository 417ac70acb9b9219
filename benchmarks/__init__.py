"""Speed and quality beside the peers. Run them with scripts/bench."""

import sys
from pathlib import Path

# The readers of the public data are shared with the tests, in tests/support.
sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
