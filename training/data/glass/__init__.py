"""Whole scans with a label for every pixel, for the sheet network. `scene.random_scene` draws one."""
