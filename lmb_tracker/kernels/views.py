"""The names of views.pxd, for uncompiled code, where an array stands for its view."""

from lmb_tracker.common.arrays import Array

Vector = Matrix = Matrices = Indices = IndexMatrix = FlagMatrix = Array
MutableVector = MutableMatrix = MutableMatrices = Array
