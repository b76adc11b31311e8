"""Certificates of proofs, and their checker, which imports nothing from the search."""
