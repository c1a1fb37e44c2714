"""The LCA federate: hours and materials to inventory and impacts, after Feng et al. (2018)."""
