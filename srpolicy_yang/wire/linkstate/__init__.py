"""SR Policy state in BGP-LS (RFC 9857, RFC 9552), both ways."""
