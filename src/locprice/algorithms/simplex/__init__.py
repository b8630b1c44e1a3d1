"""Simplex methods for the small linear programs that kernels solve again and again."""
