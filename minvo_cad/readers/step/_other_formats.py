"""Files that people bring in place of STEP: what each is, and what to do instead."""

import math
import re
import struct

_EXPORT = "export STEP from the program that made it"

MESH = "which is read if the file's name ends in its usual suffix"

_OTHER_MESH = "which is a mesh that is not read: convert it to STL, OBJ or 3MF"

_STARTS = {
    rb"version https://git-lfs": "a Git LFS pointer, not the file itself: run git lfs pull",
    rb"(\.\./)*(\.git)?/annex/objects/": "a git-annex pointer, not the file itself",
    rb".{72}S[ 0]{6}1": f"IGES: {_EXPORT}, or convert it to STEP, as FreeCAD can",
    rb"(?i:solid)\b": f"STL, {MESH}",
    rb"ply\s": f"PLY, {MESH}",
    rb"glTF": f"GLB, {MESH}",
    rb'\{(?s:.*)"(asset|accessors|bufferViews)"': f"glTF, {MESH}",
    rb"[CN]*OFF\s": f"OFF, {MESH}",
    rb"#VRML": f"VRML, {_OTHER_MESH}",
    rb"(?>(#|mtllib |[og] ).*\s+)*v\s+[-+.\d]": f"OBJ, {MESH}",
    rb"<\?xml[^>]*>\s*<amf": f"AMF, {_OTHER_MESH}",
    rb"%PDF": "PDF",
    rb"(DBRep_DrawableShape|CASCADE Topology|Open CASCADE Topology)": (
        "OpenCASCADE's BREP, which is read only unpacked and on its own"
    ),
    rb"\*\*ABCDEFGHIJKLMNOPQRSTUVWXYZ": f"Parasolid: {_EXPORT}",
    rb"(?i:<!doctype html|<html)": "a web page",
    rb"(<[?!][^>]*>\s*)*<(robot|mujoco)\b": "a robot: give it to collision or mc.read_robot",
    rb"<\?xml": "XML",
    rb"(7z\xbc\xaf|Rar!)": "an archive: unpack it",
}
_START_BYTES = 1024

# Binary STL has no signature: any 80 bytes, a count, and then triangles that start with a normal.
_STL_HEAD, _STL_START, _STL_TRIANGLE = struct.Struct("<80xI3f"), 84, 50


def other_format(head: bytes, whole: bool) -> str | None:
    """By a file's first bytes, which may be the `whole` of it."""
    for pattern, name in _STARTS.items():
        if re.match(rb"\s*?" + pattern, head[:_START_BYTES]):
            return name
    if len(head) >= _STL_HEAD.size:
        count, *normal = _STL_HEAD.unpack_from(head)
        size, length = _STL_START + _STL_TRIANGLE * count, math.hypot(*normal)
        is_normal = length == 0 or math.isclose(length, 1, rel_tol=0.01)
        if size == len(head) if whole else size >= len(head) and is_normal:
            return f"STL, {MESH}"
    return None
