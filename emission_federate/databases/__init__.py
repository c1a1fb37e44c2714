"""The built-in databases, one module each."""
