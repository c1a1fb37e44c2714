"""Other people's programs in a federation: naming them, launching them, and their way in."""
