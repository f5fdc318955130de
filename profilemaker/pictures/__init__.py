"""What `apply` does to the pixels of a picture."""
