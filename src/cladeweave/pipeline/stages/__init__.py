"""A module for each rule of the workflow. Its `run` loads what a step of the method needs, and stores what it gives."""
