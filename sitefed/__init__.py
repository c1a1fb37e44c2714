"""What a construction operation will take, burn and emit."""
