"""The gateway's NETCONF server."""
