"""Many trips at once."""
