"""Routers' own models of static SR policies, to and from the standard one. No I/O."""
