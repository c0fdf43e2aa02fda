"""The NETCONF client: a session with a server, over SSH."""
