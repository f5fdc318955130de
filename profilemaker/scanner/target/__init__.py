"""What a scanned target shows: its medium, its light, and its faults."""
