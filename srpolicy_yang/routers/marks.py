"""Members that `show` finds in a tree made from a router's state. No document has them."""

REMARKS = "remarks"  # of a policy, a path or a list: texts for people
SAME_SIDS = "same-sids"  # of a list: whether it has the intent's SIDs; None if that is not known
INFERRED = "inferred"  # of a list: the router has no leaf that says plainly whether it is valid
