"""Running one federation, as processes or in threads, and gathering what it publishes."""
