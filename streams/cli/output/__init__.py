"""What commands print, on stdout and stderr."""
