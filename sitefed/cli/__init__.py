"""The commands: one module each, listed in `app`."""
