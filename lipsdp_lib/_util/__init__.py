"""Small parts that the whole library uses: arrays, BLAS calls, files, memory, huge numbers."""
