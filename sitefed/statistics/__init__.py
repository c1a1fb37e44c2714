"""Statistics of field samples and of replications."""
