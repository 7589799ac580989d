"""A network and a region as a sector chain, and the recursion that runs along one."""
