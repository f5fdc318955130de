"""How good a profile or a scanner is: stated errors, the verdict, checks and drift."""
