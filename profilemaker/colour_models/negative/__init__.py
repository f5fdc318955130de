"""Colour negatives: the film, its fit to a photographed chart, and the scene it shows."""
