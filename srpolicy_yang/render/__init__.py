"""What show, diff and explain print."""
