"""Whole scans with a label for every pixel, for the scene network. `scene.random_scene` draws one."""
