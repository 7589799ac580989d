"""The chordal interior-point solver. `interior` holds the loop; the other modules, its kernels."""
