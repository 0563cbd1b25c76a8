"""The differentiable page and scanner. Knows nothing of files or networks."""

from physdewarp.physics.blur import Blur
from physdewarp.physics.camera import Camera, open_book
from physdewarp.physics.layer import ScanLayer
from physdewarp.physics.light import Shade
from physdewarp.physics.shape import Shape, elastica, sampled_shape
from physdewarp.physics.side_view import ElasticaFit, fit_elastica

__all__ = [
    "Blur",
    "Camera",
    "ElasticaFit",
    "ScanLayer",
    "Shade",
    "Shape",
    "elastica",
    "fit_elastica",
    "open_book",
    "sampled_shape",
]
