"""A stop on a ring of languages. It adds weight * (10 i + j) to element (i, j) of a 2 x 3 array."""

import numpy as np

import titin

i, j = np.indices((2, 3)) + 1

with titin.Instance(inputs={"in": "f64[]"}, outputs={"out": "f64[]"}) as me:
    weight = me.setting("weight")
    for array, t in me.messages("in"):
        if array.shape != (2, 3):
            raise ValueError(f"expected an array of 2 x 3, not of the shape {array.shape}")
        array += weight * (10 * i + j)
        me.send("out", array, t=t)
