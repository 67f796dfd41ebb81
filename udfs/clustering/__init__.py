"""From centroids to isotope clusters, without identifications."""
