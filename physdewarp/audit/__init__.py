"""What a step took from a page, found by comparing pixels. No network has a say here.

Debris comes from outside: a lid, a page block, a finger and a fold all reach the page's edge or its spine.
So a mark with bare paper all around it is the page's own, and stays, unless it is dust.
"""
