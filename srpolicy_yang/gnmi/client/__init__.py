"""The gNMI client: a channel to a target."""
