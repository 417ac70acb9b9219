"""Real QGIS with the plugin loaded, once per process."""

from functools import cache

from qgis.core import QgsApplication


@cache
def start_qgis():
    """Return the application and the plugin. Neither is ever shut down: QGIS cannot restart."""
    application = QgsApplication([], True)
    application.initQgis()
    from processing.core.Processing import Processing

    import dissimilar_routes

    Processing.initialize()
    plugin = dissimilar_routes.classFactory(None)
    plugin.initProcessing()
    return application, plugin
