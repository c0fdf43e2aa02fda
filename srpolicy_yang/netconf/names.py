"""The names that client and server both know."""

BASE_10, BASE_11 = "urn:ietf:params:netconf:base:1.0", "urn:ietf:params:netconf:base:1.1"
CAPABILITY = "urn:ietf:params:netconf:capability:"
SERVER = "urn:srpolicy-yang:server"  # the namespace of srpolicy-server
SECOND_REVISION = "2026-12-22"  # of srpolicy-server: the first with remarks, discard and status
WORKING = "srpolicy: working"  # an SSH debug message (RFC 4253 11.3), during a long request
