"""A profile's table: where its nodes lie, their colours, and smoothing."""
