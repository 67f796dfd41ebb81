"""Every function that SQL can call."""

from isoduck.udfs import chemistry, clustering, detector, fragments, models, published, ratios, signal, statistics

UDFS = [
    *chemistry.UDFS,
    *clustering.UDFS,
    *detector.UDFS,
    *fragments.UDFS,
    *models.UDFS,
    *published.UDFS,
    *ratios.UDFS,
    *signal.UDFS,
    *statistics.UDFS,
]
