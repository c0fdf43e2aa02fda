"""The gateway's gNMI target."""
