"""Speed and quality beside the peers. Run them with scripts/bench."""
