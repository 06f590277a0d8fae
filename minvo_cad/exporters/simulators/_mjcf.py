"""MuJoCo's MJCF: a fixed body for each part, and a mesh for each cell, all in the one file."""

from typing import BinaryIO
from xml.sax.saxutils import quoteattr

from minvo_cad._support.text import one_line
from minvo_cad.exporters._common import COLOURS, lines, spool, unspool
from minvo_cad.exporters._outgoing import Outgoing
from minvo_cad.exporters.simulators._bodies import bodies

_BODY = """\
    <body name={}>
      <inertial pos="{:.6g} {:.6g} {:.6g}" mass="{:.6g}" diaginertia="{:.6g} {:.6g} {:.6g}"/>
"""


def write(outgoing: Outgoing, stream: BinaryIO) -> None:
    stream.write(f"<mujoco model={quoteattr(one_line(outgoing.path.stem))}>\n  <asset>\n".encode())
    with spool() as world:
        for body in bodies(outgoing):
            colour = " ".join(map(str, COLOURS[body.colour]))
            head = _BODY.format(quoteattr(body.name), *body.centre, body.mass, *body.inertia)
            world.write(head.encode())
            for name, vertices, _ in body.solids:
                numbers = lines("%r %r %r ", vertices).strip()
                stream.write(b'    <mesh name="%s" vertex="%s"/>\n' % (name.encode(), numbers))
                geom = f'<geom name="{name}" type="mesh" mesh="{name}" rgba="{colour} 1"/>'
                world.write(f"      {geom}\n".encode())
            world.write(b"    </body>\n")
        stream.write(b"  </asset>\n  <worldbody>\n")
        unspool(world, stream)
    stream.write(b"  </worldbody>\n</mujoco>\n")
