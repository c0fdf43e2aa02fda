"""What stands in for routers: YANG made from tables of nodes, and servers with their habits."""
