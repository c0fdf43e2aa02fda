"""The short form: an intent as people write it. It expands to the ordinary tree."""
