"""What pybullet, xacro and PhysX make of the samples' collision models.

python benchmarks/simulators.py write FOLDER
python benchmarks/simulators.py judge FOLDER

The second step needs only pybullet, xacro, sapien and scipy, and so may run in another environment.
"""

import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

SAMPLES = sorted((Path(__file__).parents[1] / "samples").glob("*.step"))


def write(folder):
    import cadquery as cq

    import minvo_cad as mc

    for path in SAMPLES:
        shape = cq.importers.importStep(str(path)).val()
        mc.collision(shape, folder / f"{path.stem}.urdf", one_body=True, free=True)
        points = shape.tessellate(0.02)[0]
        link = ElementTree.parse(folder / f"{path.stem}.urdf").find("link/inertial")
        written = link.find("inertia").attrib
        np.savez(
            folder / f"{path.stem}.npz",
            points=np.array([point.toTuple() for point in points]) / 1e3,
            mass=float(link.find("mass").get("value")),
            inertia=[[float(written["i" + min(a + b, b + a)]) for a in "xyz"] for b in "xyz"],
        )


def by_pybullet(path, truth):
    import pybullet

    body = pybullet.loadURDF(str(path), flags=pybullet.URDF_USE_INERTIA_FROM_FILE)
    mass, _, moments, _, turn = pybullet.getDynamicsInfo(body, -1)[:5]
    axes = Rotation.from_quat(turn).as_matrix()
    error = np.abs(axes @ np.diag(moments) @ axes.T - truth["inertia"]).max()
    return abs(mass / truth["mass"] - 1), error / truth["inertia"].max()


def by_physx(path, points):
    """How far each of the part's points is outside all the cooked hulls, in mm."""
    import sapien

    outside, material = np.full(len(points), np.inf), sapien.physx.PhysxMaterial(0.5, 0.5, 0)
    for cell in ElementTree.parse(path).iter("collision"):
        mesh, origin = cell.find(".//mesh"), dict(getattr(cell.find("origin"), "attrib", {}))
        scale = np.array(mesh.get("scale").split(), float)
        shift, angles = (
            np.array(origin.get(key, "0 0 0").split(), float) for key in ("xyz", "rpy")
        )
        file = str(path.parent / mesh.get("filename"))
        cooked = sapien.physx.PhysxCollisionShapeConvexMesh(file, scale, material)
        planes = ConvexHull(
            Rotation.from_euler("xyz", angles).apply(scale * cooked.vertices) + shift
        ).equations
        outside = np.minimum(outside, (points @ planes[:, :3].T + planes[:, 3]).max(axis=1))
    return 1000 * outside


def judge(folder):
    import pybullet
    import xacro

    pybullet.connect(pybullet.DIRECT)
    for name in (path.stem for path in SAMPLES):
        path, truth = folder / f"{name}.urdf", np.load(folder / f"{name}.npz")
        links = len(xacro.process_file(str(path)).getElementsByTagName("link"))
        mass, inertia = by_pybullet(path, truth)
        outside = by_physx(path, truth["points"])
        print(f"{name}: xacro keeps {links} link; pybullet's mass is off by {mass:.1e}", end="")
        print(f" and its inertia by {inertia:.1e}; PhysX leaves {(outside > 0).mean():.2%}", end="")
        print(f" of the points outside, by up to {max(0, outside.max()):.4f} mm")


if __name__ == "__main__":
    {"write": write, "judge": judge}[sys.argv[1]](Path(sys.argv[2]))
