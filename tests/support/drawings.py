"""Reading DXF drawings with ezdxf, which shares no code with the writer."""

import ezdxf
import numpy as np

SURVEY_FOOT = 1200 / 3937
IN_SURVEY_FEET = "PROJ:+proj=utm +zone=13 +datum=WGS84 +units=us-ft"


def audited(path):
    document = ezdxf.readfile(path)
    auditor = document.audit()
    assert not auditor.errors
    assert not auditor.fixes
    assert {entity.dxf.layer for entity in document.modelspace()} <= {layer.dxf.name for layer in document.layers}
    return document


def on_layer(document, layer):
    return [entity for entity in document.modelspace() if entity.dxf.layer == layer]


def vertices(polyline):
    points = polyline.vertices_in_wcs() if polyline.dxftype() == "LWPOLYLINE" else polyline.points()
    return np.array([point.xyz for point in points])


def faces(document, layer):
    """The corners (m, 3, 3) of a layer's triangles."""
    return np.array([[face[corner].xyz for corner in range(3)] for face in on_layer(document, layer)])


def volume_under(triangles):
    (ux, uy), (vx, vy) = (triangles[:, 1:, :2] - triangles[:, :1, :2]).transpose(1, 2, 0)
    return float(np.abs(ux * vy - uy * vx) @ triangles[:, :, 2].mean(axis=1) / 2)


def volume_of_seam(document, seam):
    return volume_under(faces(document, f"{seam}_roof")) - volume_under(faces(document, f"{seam}_floor"))
