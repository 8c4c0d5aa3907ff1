"""Recording how an output layer was made, as the history in its QGIS metadata."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import QgsLayerMetadata, QgsProcessingContext, QgsProviderRegistry

from .opening import OPENING
from .provenance import layer_names


def record_history(address: str, history: Sequence[str], context: QgsProcessingContext) -> bool:
    """Give a finished output its history, and return whether it keeps it: a GeoPackage or a temporary layer does."""
    metadata = QgsLayerMetadata()
    metadata.setHistory(list(history))
    layer = context.temporaryLayerStore().mapLayer(address)
    if layer is not None and layer.providerType() == "memory":
        layer.setMetadata(metadata)
        return True
    if not address.partition("|")[0].lower().endswith(".gpkg"):
        return False
    with OPENING:
        if "|" not in address:  # QGIS needs the name even of an only layer
            address = f"{address}|layername={layer_names(address)[0]}"
        is_saved, _ = QgsProviderRegistry.instance().saveLayerMetadata("ogr", address, metadata)
    return bool(is_saved)
