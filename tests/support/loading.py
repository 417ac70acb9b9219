"""Running an algorithm the way a dialog does, which adds its outputs to the project."""

from qgis.core import QgsProject


def load(algorithm, **parameters):
    """Empty the project, run one of the plugin's algorithms, and return the layers, top first."""
    import processing

    project = QgsProject.instance()
    project.clear()
    processing.runAndLoadResults(
        f"dissimilarroutes:{algorithm}", {"OUTPUT": "TEMPORARY_OUTPUT", **parameters}
    )
    return [node.layer() for node in project.layerTreeRoot().findLayers()]


def labels(layer):
    """Return the lines of a layer's legend."""
    return [item.label() for item in layer.renderer().legendSymbolItems()]
