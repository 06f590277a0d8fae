"""Small assemblies with a tree."""

import cadquery as cq

W, L = cq.Workplane, cq.Location


def arm():
    """Each servo's shaft is 4 mm into its case, and the first servo is 1 mm into the base."""
    servo = cq.Assembly().add(W().box(10, 10, 10), name="case")
    servo.add(W().cylinder(8, 1), name="shaft", loc=L((0, 0, 5)))
    hand = cq.Assembly().add(W().box(4, 4, 6), name="finger", loc=L((0, 0, 12)))
    hand.add(servo, name="servo:3")
    top = cq.Assembly(name="arm").add(W().box(60, 20, 4), name="base", loc=L((0, 0, -2)))
    top.add(servo, name="servo:1", loc=L((-20, 0, 4))).add(
        servo, name="servo:2", loc=L((-10, 0, 5))
    )
    return top.add(hand, name="hand", loc=L((40, 0, 3)))
