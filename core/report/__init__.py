"""Reports as single HTML files that hold no script and fetch nothing."""
