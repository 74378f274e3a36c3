"""Outlines, masks and belts: where a region is, and how to integrate over it."""
