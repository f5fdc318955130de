"""What gives device values their colours: on the target's medium, another, or a negative."""
