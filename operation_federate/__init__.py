"""Every source of equipment events: the simulator, log replay and adapters for other programs."""
