"""What closures do to a trip: the roads that it depends on, and the routes that survive."""
