"""Argument checks, names, formulas, users' functions, progress and the team. Nothing here knows of meshes."""
