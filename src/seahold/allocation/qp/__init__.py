"""Allocation by quadratic programming."""
