"""The interior-point method, on the cliques of Theorem 2 or on a single one."""
