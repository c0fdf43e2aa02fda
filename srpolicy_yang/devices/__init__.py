"""What push, pull and diff need of any device, and the one push transaction."""
