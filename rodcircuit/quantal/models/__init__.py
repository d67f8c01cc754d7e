"""Models of release sites, and of the responses that they give."""
