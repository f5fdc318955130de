"""What depends on where a pixel is, so that no profile can hold it: glare and uneven light."""
