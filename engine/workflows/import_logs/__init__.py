"""Import logs: from collars and intervals to picks."""
