"""Fracture traces that grow from their tips, with no grid."""
