"""Rooting and dating by a molecular clock."""
