"""Reading the values of a run's parameters, which `algorithms/declarations/` defines."""
