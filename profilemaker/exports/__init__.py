"""A profile in other formats: a DNG camera profile, and a .cube."""
