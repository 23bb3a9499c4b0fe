"""Aligners: one interface, and one registry."""
