"""The scanner, as its targets show it: tone curves, sensitivities, lamp, and its file."""
