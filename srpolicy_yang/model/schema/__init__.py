"""From YANG files to schema nodes and types."""
